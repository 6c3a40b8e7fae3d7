"""Fit the ranker's weights and its confidence to the pairs that are hard to tell apart.

Usage: python benchmarks/fit_ranker.py DATA

The real library and the Billboard songs are each searched as for a report. The pairs that score
above HARD are the examples, so the negatives are the best strangers of every track. Two logistic
regressions give WEIGHTS, and then STEEPNESS, CROWD_WEIGHT and COVER_SCORE for the weights in the
source. Each is shown again with a fifth of the works left out, for the spread of its values.
"""

import argparse
import zlib
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from coverindex.ranker import calibration, tunables
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.search.confidence.tunables import LEAST_CROWD
from coverindex.search.confidence.weighing import pair_level
from labelled import Item, billboard_library, real_library
from real_library import library

HARD = 2.2
FOLDS = 5


def examples(items: list[Item]) -> Iterator[list[float]]:
    """Rows of truth, fold, crowd above the least, score, and each part's deviations."""
    with library(items) as trial:
        trial.report()
        facts = trial.searcher.matcher.facts()
        for a, b, one, other, pair in trial.scored():
            truth = trial.is_true(frozenset((one.name, other.name)))
            if pair.score >= HARD and truth is not None:
                parts = Pairing(PreparedTrack(one.features), PreparedTrack(other.features)).parts
                fold = zlib.crc32(one.work.encode()) % FOLDS
                crowd = pair_level(facts, a, b) - LEAST_CROWD
                deviations = (calibration.deviations(*parts[name]) for name in tunables.WEIGHTS)
                yield [truth, fold, crowd, pair.score, *deviations]


def logistic(inputs: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The coefficient of each column, and then the intercept."""
    rows = np.column_stack([inputs, np.ones(len(inputs))]) * (2 * truth[:, None] - 1)
    return minimize(lambda w: np.logaddexp(0, -rows @ w).sum(), np.zeros(rows.shape[1])).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    data = parser.parse_args().data
    # One pair of differently titled Billboard songs scores as only versions do.
    charts = [item for item in billboard_library(data) if item.name != "0785"]
    table = np.array([*examples(real_library(data)), *examples(charts)])
    print(f"{len(table)} pairs, {table[:, 0].sum():.0f} of them true")
    for fold in (None, *range(FOLDS)):
        truth, _, crowd, score, *parts = table[table[:, 1] != fold].T
        weights = logistic(np.column_stack([*parts, crowd]), truth)[: len(parts)]
        shares = dict(
            zip(tunables.WEIGHTS, (weights / weights.sum()).round(2).tolist(), strict=True)
        )
        steepness, against, intercept = logistic(np.column_stack([score, crowd]), truth)
        print(
            f"{'all' if fold is None else f'less fold {fold}'}: WEIGHTS {shares}, "
            f"STEEPNESS {steepness:.2f}, CROWD_WEIGHT {-against / steepness:.2f}, "
            f"COVER_SCORE {-intercept / steepness:.2f}"
        )


if __name__ == "__main__":
    main()
