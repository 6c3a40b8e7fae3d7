"""The labelled sets of recordings, which docs/evaluation/data.md describes."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common import analysed, billboard
from coverindex import Features

# Probable versions of one song, model-labelled from titles and artists.
_BILLBOARD_VERSIONS = "0054/0263 0139/0291 0192/0982 0204/0614 0396/0692 0554/0761 0587/1007"


class Item(NamedTuple):
    """A recording. `source` names its set, such as "covers" or "billboard"."""

    name: str
    source: str
    work: str
    title: str
    features: Features


def real_library(data: str) -> list[Item]:
    """The recordings of DATA/labels.tsv."""
    data = os.path.abspath(data)
    found = {
        os.path.relpath(path, data): features
        for source in ("covers", "beatles", "anthems")
        for path, features in analysed(os.path.join(data, source)).items()
    }
    with np.load(Path(data, "clips.npz")) as clips:
        found |= {f"clips.npz/{key}": Features.from_bytes(clips[key].tobytes()) for key in clips}
    with open(Path(data, "labels.tsv"), encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [
        Item(name, Path(Path(name).parts[0]).stem, row["work"], row["title"], found[name])
        for row in rows
        if (name := row["path"])
    ]


def billboard_library(data: str) -> list[Item]:
    """The Billboard songs, which have chroma alone."""
    works = {pair[-4:]: pair[:4] for pair in _BILLBOARD_VERSIONS.split()}
    return [
        Item(name[-4:], "billboard", works.get(name[-4:], name[-4:]), "", features)
        for name, features in billboard(data).items()
    ]


def classical_library(data: str) -> list[Item]:
    """The performances of seven movements, which have coarse chroma alone."""
    with np.load(Path(data, "classical.npz")) as found:
        return [
            Item(name, "classical", name.split("/")[0], "", Features.from_chroma(found[name], 1.0))
            for name in found
        ]


def is_true(work: str, other: str) -> bool | None:
    """Whether two works are one. A song and its own reprise are neither one nor two."""
    short, long = sorted((work, other), key=len)
    return None if long == f"{short}reprise" else work == other
