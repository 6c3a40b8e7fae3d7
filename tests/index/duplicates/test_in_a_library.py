"""Copies are found among other tracks, with or without harmony to search by."""

import numpy as np
import pytest

from coverd.sample import perform, stems, write
from coverindex.features.analysis import extract
from coverindex.search.searcher import Searcher
from support.sound import RATE, percussion


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    tracks = {f"song {number}": perform(number, rate=RATE) for number in range(6)}
    tracks |= {f"drums {seed}": percussion(seed) for seed in range(6)}
    tracks["backing"] = stems(1, rate=RATE)[0]
    tracks["mix"] = np.concatenate([perform(n, seconds=200, rate=RATE) for n in range(10, 15)])
    with Searcher(str(tmp_path_factory.mktemp("state"))) as library:
        for name, samples in tracks.items():
            library.add_features(f"/music/{name}", extract([samples]), title=name)
        yield library


def same_recordings(library, path):
    matches = library.query(path)
    return {m.title: m.relation for m in matches if m.relation in ("duplicate", "excerpt")}


def test_a_copy_finds_its_source_and_not_the_instrumental(library, tmp_path):
    path = write(tmp_path / "a.mp3", perform(1, rate=RATE), RATE)
    assert same_recordings(library, path) == {"song 1": "duplicate"}


@pytest.mark.parametrize("seed", [0, 5])
def test_a_copy_of_toneless_audio_is_found(library, tmp_path, seed):
    path = write(tmp_path / "a.mp3", np.pad(percussion(seed), 5000), RATE)
    assert same_recordings(library, path) == {f"drums {seed}": "duplicate"}


def test_a_song_is_found_in_a_mix(library, tmp_path):
    path = write(tmp_path / "a.mp3", perform(13, seconds=200, rate=RATE), RATE)
    assert same_recordings(library, path) == {"mix": "excerpt"}
