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
from coverindex.features.detrend import BASS_WEIGHT
from coverindex.methods.fused import calibration, pairing, passage, tunables

Parts = dict[str, tuple[float, np.ndarray]]


def all_parts(features: list[Features]) -> dict[tuple[int, int], Parts]:
    recordings = [pairing.PreparedTrack(each) for each in features]
    pairs = itertools.combinations(range(len(features)), 2)
    return {(i, j): pairing.Pairing(recordings[i], recordings[j]).parts for i, j in pairs}


def fused(parts: Parts, without: str = "") -> float:
    weights = {name: each for name, each in tunables.WEIGHTS.items() if name != without}
    return sum(weights[name] * calibration.deviations(name, *parts[name]) for name in weights)


def uncorrected(parts: Parts) -> float:
    return sum(tunables.WEIGHTS[name] * math.log(parts[name][0] + 40) for name in parts)


def less_the_track_mean(chroma: np.ndarray, *, power: int = 1) -> np.ndarray:
    bands = chroma.astype(np.float32).reshape(len(chroma), -1, 12) ** power
    bands -= bands.mean(axis=2, keepdims=True)
    bands /= np.linalg.norm(bands, axis=2, keepdims=True) + 1e-3
    bands[:, :-1] *= BASS_WEIGHT
    frames = bands.reshape(len(chroma), -1)
    return (frames - frames.mean(axis=0)) * chroma.any(axis=1, keepdims=True)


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
    with patch.multiple(tunables, USUAL_TEMPOS=0, FURTHEST_TEMPO=0):
        row("tempo search", all_parts(features), fused)
    with patch.object(passage, "detrend", less_the_track_mean):
        row("local mean (the track's instead)", all_parts(features), fused)
    profile = property(lambda self: self.hpcp.mean(axis=0))
    raised = property(lambda self: np.array([np.roll(self.signature, 3 * k) for k in range(12)]))
    with patch.multiple(passage.Passage, signature=profile, transposed_signatures=raised):
        row("signature (the global OTI instead)", all_parts(features), fused)


if __name__ == "__main__":
    main()
