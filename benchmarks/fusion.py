"""Whether melody, timbre or qmax find covers that the default ranker misses.

Usage: python benchmarks/fusion.py DATA/covers

Each method scores the default ranker's 20 best candidates. Its scores are standardised among
them, and added to the fused score at several weights.
"""

import argparse

import numpy as np

from common import analysed, work_of
from coverindex.evaluation.measures import Ranking
from coverindex.features.track import Track
from coverindex.methods import get_method

OTHERS = ("melody", "timbre", "qmax")
CANDIDATES = 20
WEIGHTS = (0.15, 0.3, 0.6, 1.0)


def scores(name: str, tracks: list[Track], wanted: np.ndarray) -> np.ndarray:
    """The method's score for each query's `wanted` candidates."""
    method = get_method(name)
    prepared = [method.prepare(track) for track in tracks]
    rows = zip(prepared, wanted, strict=True)
    return np.array([[method.score(query, prepared[j]) for j in row] for query, row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("covers")
    files = analysed(parser.parse_args().covers)
    tracks = [Track(features, path) for path, features in files.items()]
    works = np.array([*map(work_of, files)])
    others = np.array([np.delete(np.arange(len(works)), i) for i in range(len(works))])
    fused = scores("fused", tracks, others)
    order = np.argsort(-fused, axis=1)
    fused, others = (np.take_along_axis(each, order, axis=1) for each in (fused, others))
    truth = works[others] == works[:, None]

    def mean_precision(bonus: np.ndarray) -> float:
        total = fused.copy()
        total[:, :CANDIDATES] += 100 + bonus
        rankings = map(Ranking, works, total, truth, truth.sum(axis=1))
        return float(np.mean([each.average_precision for each in rankings]))

    missed = ~truth[:, 0]
    print(f"fused: MAP {mean_precision(np.zeros(1)):.3f}; {missed.sum()} queries missed")
    bonuses = {}
    for name in OTHERS:
        found = scores(name, tracks, others[:, :CANDIDATES])
        saved = truth[np.arange(len(works)), found.argmax(axis=1)] & missed
        print(f"{name}: puts a cover first for {saved.sum()} of those", flush=True)
        bonuses[name] = (found - found.mean(1, keepdims=True)) / found.std(1, keepdims=True)
    bonuses["all three"] = np.mean(list(bonuses.values()), axis=0)
    for name, bonus in bonuses.items():
        print(f"with {name}:", *(f"{mean_precision(weight * bonus):.3f}" for weight in WEIGHTS))


if __name__ == "__main__":
    main()
