"""Fit the ranker's calibration to unrelated pairs, and show how often they pass each threshold.

Usage: python benchmarks/calibrate.py DATA DISTRACTORS [--billboard PAIRS]

Pairs of one work are never used. The models are fitted to whole tracks and excerpts from
DATA/covers, from DISTRACTORS (but not the pairs within it, which may share themes), and from half
of the Billboard songs. --billboard scores pairs of all its songs with the models in the source.
"""

import argparse
import itertools
import os

import numpy as np

from common import analysed, billboard, work_of
from coverindex import Features
from coverindex.methods.fused import calibration, tunables
from coverindex.methods.fused.pairing import Pairing, PreparedTrack

# Probable versions of one song, model-labelled from titles and artists.
_VERSIONS = "0054/0263 0139/0291 0192/0982 0204/0614 0396/0692 0554/0761 0587/1007"
BILLBOARD_VERSIONS = [tuple(pair.split("/")) for pair in _VERSIONS.split()]
DISTRACTOR_PAIRS, BILLBOARD_PAIRS = 1500, 3500


def quantile_fit(known: np.ndarray, values: np.ndarray, quantile: float) -> np.ndarray:
    """Linear quantile regression, by iteratively reweighted least squares."""
    weights = np.ones(len(values))
    for _ in range(200):
        fitted = np.linalg.solve(known.T @ (known * weights[:, None]), known.T @ (weights * values))
        errors = values - known @ fitted
        weights = np.where(errors > 0, quantile, 1 - quantile) / np.maximum(abs(errors), 1e-3)
    return fitted


def excerpt(features: Features, random: np.random.Generator) -> PreparedTrack:
    length = 15 * 2 ** random.uniform(0, 3.3)
    return PreparedTrack(
        features.cut(random.uniform(0, max(features.duration - length, 0)), length)
    )


def show_rates(name: str, scores: list[float]) -> None:
    rates = ", ".join(
        f"{sum(calibration.confidence(score) >= level for score in scores)} at {level}"
        for level in (0.2, 0.5, 0.9)
    )
    print(f"{name}: {len(scores)} pairs; {rates}; highest {np.sort(scores)[-8:].round(2)}")


def unrelated(
    features: list[Features], pairs: list[tuple[int, int]], random: np.random.Generator
) -> dict[str, list[Pairing]]:
    """Each pair whole, and again with one side, or at times both, cut to an excerpt."""
    whole = [PreparedTrack(each) for each in features]
    cuts = [[excerpt(each, random) for _ in range(3)] for each in features]
    excerpts = []
    for i, j in random.permuted(pairs, axis=1):
        other = cuts[j][random.integers(3)] if random.random() < 0.3 else whole[j]
        excerpts.append(Pairing(cuts[i][random.integers(3)], other))
    return {"whole": [Pairing(whole[i], whole[j]) for i, j in pairs], "excerpts": excerpts}


def fit(data: str, distractors: str) -> None:
    random = np.random.default_rng(0)
    labelled, others = analysed(os.path.join(data, "covers")), analysed(distractors)
    works = list(map(work_of, labelled))
    pairs = [(i, j) for j in range(len(works)) for i in range(j) if works[i] != works[j]]
    strangers = random.integers((len(works), len(others)), size=(DISTRACTOR_PAIRS, 2))
    pairs += [(i, len(works) + j) for i, j in strangers]
    real = unrelated([*labelled.values(), *others.values()], pairs, random)
    # One song of each pair of versions is left out, so that every pair is unrelated.
    seconds = {pair[1] for pair in BILLBOARD_VERSIONS}
    songs = [each for name, each in billboard(data).items() if name[-4:] not in seconds][::2]
    pairs = [tuple(random.choice(len(songs), 2, replace=False)) for _ in range(BILLBOARD_PAIRS)]
    kinds = {f"audio, {kind}": found for kind, found in real.items()}
    kinds |= {f"Billboard, {kind}": it for kind, it in unrelated(songs, pairs, random).items()}
    pairings = list(itertools.chain(*kinds.values()))

    models = {}
    for part in tunables.WEIGHTS:
        scores, known = zip(*(each.parts[part] for each in pairings if each.fit), strict=True)
        values = np.log(np.array(scores) + calibration.OFFSET)
        quantiles = 0.5, calibration.UPPER_QUANTILE
        fits = (quantile_fit(np.array(known), values, each).round(3) for each in quantiles)
        models[part] = tuple(tuple(each.tolist()) for each in fits)
    print(f"MODELS = {models}")
    tunables.MODELS.update(models)
    for kind, found in kinds.items():
        show_rates(kind, [each.score for each in found])


def check_billboard(data: str, count: int) -> None:
    songs = {name[-4:]: PreparedTrack(features) for name, features in billboard(data).items()}
    versions = BILLBOARD_VERSIONS
    print("Billboard versions:", [round(Pairing(songs[a], songs[b]).score, 2) for a, b in versions])
    pairs = [pair for pair in itertools.combinations(sorted(songs), 2) if pair not in versions]
    scores = []
    for index in np.random.default_rng(0).permutation(len(pairs))[:count]:
        pairing = Pairing(*(songs[name] for name in pairs[index]))
        scores.append(pairing.score if pairing.harmony_score > 1.8 else pairing.harmony_score)
        if scores[-1] > tunables.COVER_SCORE:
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
        fit(given.data, given.distractors)


if __name__ == "__main__":
    main()
