"""Fit the ranker's WEIGHTS to the pairs that are hard to tell apart.

Usage: python benchmarks/fit_ranker.py DATA

The real library and the Billboard songs are each searched as for a report. The pairs that score
above HARD are the examples, so the negatives are the best strangers of every track. The weights
are shown again with each fifth of the works left out, for the spread of their values.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from coverindex.ranker import calibration, tunables
from coverindex.ranker.pairing import Pairing, PreparedTrack
from coverindex.search.confidence.weighing import surroundings
from fit_confidence import FOLDS, fold_of, logistic
from labelled import Item, billboard_library, real_library
from real_library import library

HARD = 2.2


def examples(items: list[Item]) -> Iterator[list[float]]:
    """Rows of truth, fold, crowd, and each part's deviations."""
    with library(items) as trial:
        trial.report()
        facts = trial.searcher.matcher.facts()
        for a, b, one, other, pair in trial.scored():
            truth = trial.is_true(frozenset((one.name, other.name)))
            if pair.score >= HARD and truth is not None:
                parts = Pairing(PreparedTrack(one.features), PreparedTrack(other.features)).parts
                crowd = surroundings(facts, a, b, pair).crowd
                deviations = (calibration.deviations(*parts[name]) for name in tunables.WEIGHTS)
                yield [truth, fold_of(one.work), crowd, *deviations]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    data = parser.parse_args().data
    # One pair of differently titled Billboard songs scores as only versions do.
    charts = [item for item in billboard_library(data) if item.name != "0785"]
    table = np.array([*examples(real_library(data)), *examples(charts)])
    print(f"{len(table)} pairs, {table[:, 0].sum():.0f} of them true")
    for fold in (None, *range(FOLDS)):
        truth, _, crowd, *parts = table[table[:, 1] != fold].T
        ones = np.ones(len(truth))
        weights = np.array(logistic(np.column_stack([ones, crowd, *parts]), truth, ones)[2:])
        shares = zip(tunables.WEIGHTS, (weights / weights.sum()).round(2).tolist(), strict=True)
        print("all:" if fold is None else f"without fold {fold}:", "WEIGHTS =", dict(shares))


if __name__ == "__main__":
    main()
