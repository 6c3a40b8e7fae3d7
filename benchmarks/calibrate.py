"""Fit the models of how unrelated pairs score, and print MODELS for ranker/tunables.py.

Usage: python benchmarks/calibrate.py DATA DISTRACTORS

Pairs of one work are never used. They are drawn at random from the whole tracks of the real
library, from DISTRACTORS (but not the pairs within it, which may share themes), and from half of
the Billboard songs. Each is scored whole, and again with one side or both cut to an excerpt.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from common import analysed
from coverindex.ranker import calibration
from coverindex.ranker.pairing import VIEWS, Pairing, Part, PreparedTrack
from labelled import Item, billboard_library, real_library

AUDIO_PAIRS, BILLBOARD_PAIRS = 4000, 2000


def quantile_fit(known: np.ndarray, values: np.ndarray, quantile: float) -> np.ndarray:
    """Linear quantile regression, by iteratively reweighted least squares."""
    weights = np.ones(len(values))
    for _ in range(200):
        fitted = np.linalg.solve(known.T @ (known * weights[:, None]), known.T @ (weights * values))
        errors = values - known @ fitted
        weights = np.where(errors > 0, quantile, 1 - quantile) / np.maximum(abs(errors), 1e-3)
    return fitted


def unrelated(items: list[Item], count: int, random: np.random.Generator) -> Iterator[Pairing]:
    def excerpt(item: Item) -> PreparedTrack:
        length = 15 * 2 ** random.uniform(0, 3.3)
        start = random.uniform(0, max(item.features.duration - length, 0))
        return PreparedTrack(item.features.cut(start, length))

    whole = [PreparedTrack(item.features) for item in items]
    for i, j in random.integers(len(items), size=(count, 2)):
        if items[i].work != items[j].work:
            yield Pairing(whole[i], whole[j])
            other = excerpt(items[j]) if random.random() < 0.3 else whole[j]
            yield Pairing(excerpt(items[i]), other)


def every_part(pairing: Pairing) -> dict[str, Part]:
    """The parts in the pair's best views, and in those that poorer features would have."""
    found = {}
    if pairing.fit and pairing.views != VIEWS[2]:
        found["voice"] = pairing.align("voice")
    for views in VIEWS[VIEWS.index(pairing.views) :]:
        found |= {part.model: part for part in pairing.align_parts(views).values()}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("distractors")
    given, random = parser.parse_args(), np.random.default_rng(0)
    real = real_library(given.data)
    audio = [item for item in real if item.source in ("covers", "beatles")]
    audio += [item for item in real if item.source == "anthems"][::3]
    audio += [Item(path, "", "", "", it) for path, it in analysed(given.distractors).items()]
    charts = billboard_library(given.data)[::2]

    parts = defaultdict(list)
    for items, count in ((audio, AUDIO_PAIRS), (charts, BILLBOARD_PAIRS)):
        for pairing in unrelated(items, count, random):
            for model, part in every_part(pairing).items():
                parts[model].append(part)
    models = {}
    for model, found in parts.items():
        predictors = np.array([part.predictors for part in found])
        values = np.log(np.array([part.raw for part in found]) + calibration.OFFSET)
        fits = (quantile_fit(predictors, values, q) for q in (0.5, calibration.UPPER_QUANTILE))
        models[model] = tuple(tuple(each.round(3).tolist()) for each in fits)
    print(f"MODELS = {models}")


if __name__ == "__main__":
    main()
