"""Fit the ranker's calibration to unrelated pairs, and show how often they pass each threshold.

Usage: python benchmarks/calibrate.py DATA DISTRACTORS [--billboard PAIRS]

Pairs of one work are never used. The models are fitted to real audio: whole tracks and excerpts,
from DATA/covers and DISTRACTORS, without the pairs within DISTRACTORS, which may share themes.
The rates are those of the models in the source; the Billboard pairs take no part in any fit.
"""

import argparse
import itertools
import os

import numpy as np

from common import analysed, billboard, work_of
from coverindex import Features
from coverindex.methods.fused import calibration
from coverindex.methods.fused.pairing import Pairing, Recording

# Probable versions of one song, model-labelled from titles and artists.
BILLBOARD_VERSIONS = "0054/0263 0139/0291 0192/0982 0204/0614 0396/0692 0554/0761 0587/1007"
WHOLE_PAIRS, EXCERPT_PAIRS = 7000, 7000


def quantile_fit(known: np.ndarray, values: np.ndarray, quantile: float) -> np.ndarray:
    """Linear quantile regression, by iteratively reweighted least squares."""
    weights = np.ones(len(values))
    for _ in range(200):
        fitted = np.linalg.solve(known.T @ (known * weights[:, None]), known.T @ (weights * values))
        errors = values - known @ fitted
        weights = np.where(errors > 0, quantile, 1 - quantile) / np.maximum(abs(errors), 1e-3)
    return fitted


def excerpt(features: Features, random: np.random.Generator) -> Recording:
    length = 15 * 2 ** random.uniform(0, 3.3)
    return Recording(features.cut(random.uniform(0, max(features.duration - length, 0)), length))


def show_rates(name: str, scores: list[float]) -> None:
    rates = ", ".join(
        f"{sum(calibration.confidence(score) >= level for score in scores)} at {level}"
        for level in (0.2, 0.5, 0.9)
    )
    print(f"{name}: {len(scores)} pairs; {rates}; highest {np.sort(scores)[-8:].round(2)}")


def fit_real_audio(covers: str, distractors: str) -> None:
    random = np.random.default_rng(0)
    labelled, others = analysed(covers), analysed(distractors)
    works = [*map(work_of, labelled), *[""] * len(others)]
    features = [*labelled.values(), *others.values()]
    whole = [Recording(each) for each in features]
    cuts = [[excerpt(each, random) for _ in range(3)] for each in features]
    pairs = [
        (i, j) for i, j in itertools.combinations(range(len(works)), 2) if works[i] != works[j]
    ]
    # All the pairs of songs come first: they are the likeliest to be confused.
    pairs = sorted(random.permutation(pairs).tolist(), key=lambda pair: not works[pair[1]])
    pairings = [Pairing(whole[i], whole[j]) for i, j in pairs[:WHOLE_PAIRS]]
    for pair in pairs[:EXCERPT_PAIRS]:
        i, j = random.permutation(pair)
        other = cuts[j][random.integers(3)] if random.random() < 0.3 else whole[j]
        pairings.append(Pairing(cuts[i][random.integers(3)], other))

    print("MODELS = {")
    for part in calibration.WEIGHTS:
        scores, known = zip(*(each.parts[part] for each in pairings if each.fit), strict=True)
        values = np.log(np.array(scores) + calibration.OFFSET)
        quantiles = 0.5, calibration.UPPER_QUANTILE
        fits = (quantile_fit(np.array(known), values, each).round(3) for each in quantiles)
        print(f'    "{part}": {tuple(tuple(fit.tolist()) for fit in fits)},')
    print("}")
    show_rates("whole tracks", [each.score for each in pairings[:WHOLE_PAIRS]])
    show_rates("excerpts", [each.score for each in pairings[WHOLE_PAIRS:]])


def check_billboard(data: str, count: int) -> None:
    songs = {name[-4:]: Recording(features) for name, features in billboard(data).items()}
    versions = [tuple(pair.split("/")) for pair in BILLBOARD_VERSIONS.split()]
    print("Billboard versions:", [round(Pairing(songs[a], songs[b]).score, 2) for a, b in versions])
    pairs = [pair for pair in itertools.combinations(sorted(songs), 2) if pair not in versions]
    scores = []
    for index in np.random.default_rng(0).permutation(len(pairs))[:count]:
        pairing = Pairing(*(songs[name] for name in pairs[index]))
        scores.append(pairing.score if pairing.rough_score > 1.8 else pairing.rough_score)
        if scores[-1] > calibration.COVER_SCORE - 0.3:
            print(f"  {'/'.join(pairs[index])} {scores[-1]:.2f}", flush=True)
    show_rates("Billboard", scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("distractors")
    parser.add_argument("--billboard", type=int, metavar="PAIRS", help="check so many; fit nothing")
    given = parser.parse_args()
    if given.billboard:
        check_billboard(given.data, given.billboard)
    else:
        fit_real_audio(os.path.join(given.data, "covers"), given.distractors)


if __name__ == "__main__":
    main()
