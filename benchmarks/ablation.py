"""What each part of the default ranker contributes: the measures with that one part left out.

Usage: python benchmarks/ablation.py DATA/covers

The calibration is not fitted again for each variant.
"""

import argparse
import itertools
import math
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from common import analysed, work_of
from coverindex import Features
from coverindex.evaluation.measures import Ranking, summarise
from coverindex.ranker import calibration, pairing, tunables

Parts = dict[str, pairing.Part]


def all_parts(features: list[Features]) -> dict[tuple[int, int], Parts]:
    tracks = [pairing.PreparedTrack(each) for each in features]
    pairs = itertools.combinations(range(len(features)), 2)
    return {(i, j): pairing.Pairing(tracks[i], tracks[j]).parts for i, j in pairs}


def fused(parts: Parts, without: str = "") -> float:
    weights = {name: each for name, each in tunables.WEIGHTS.items() if name != without}
    return sum(weights[name] * calibration.deviations(*parts[name]) for name in weights)


def uncorrected(parts: Parts) -> float:
    return sum(share * math.log(parts[name].raw + 40) for name, share in tunables.WEIGHTS.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("covers")
    tracks = analysed(parser.parse_args().covers)
    works, features = np.array([*map(work_of, tracks)]), list(tracks.values())

    def row(
        name: str, pairs: dict[tuple[int, int], Parts], score: Callable[[Parts], float]
    ) -> None:
        matrix = np.zeros((len(works), len(works)))
        for (i, j), parts in pairs.items():
            matrix[i, j] = matrix[j, i] = score(parts)
        rankings = []
        for i, work in enumerate(works):
            truth = np.delete(works == work, i)
            rankings.append(Ranking(work, np.delete(matrix[i], i), truth, truth.sum()))
        found = summarise(rankings, len(works))
        print(
            f"| {name} | {found['map']:.2f} | {found['recall_at_95_precision']:.2f} |", flush=True
        )

    whole = all_parts(features)
    row("nothing", whole, fused)
    row("hub correction", whole, uncorrected)
    for name in tunables.WEIGHTS:
        row(name, whole, lambda parts, name=name: fused(parts, name))
    for name, views in zip(("stored melody", "melody and timbre"), pairing.VIEWS[1:], strict=True):
        with patch.object(pairing.Pairing, "views", views):
            row(name, all_parts(features), fused)
    with patch.multiple(tunables, FINE_TEMPOS=(1.0,), OCTAVE_TEMPOS=()):
        row("refining the tempo", all_parts(features), fused)


if __name__ == "__main__":
    main()
