"""Fit the model of the confidence, and print MODEL for ranker/model.py.

Usage: python benchmarks/fit_confidence.py DATA

The examples are the pairs that a report scores in each of the libraries in `training`. Who is in a
crowd depends on the weights, so inputs and weights are worked out in turn, from a plain start.
The model is then fitted five more times, each without a fifth of the works, and the counts that
are printed come from the pairs of those works. The first run takes about 20 minutes.
"""

import argparse
import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from coverindex.ranker.model import Family, Library, Model, Pair
from coverindex.ranker.tunables import LEAST_SCORE
from coverindex.search.confidence.facts import Facts, Profile
from coverindex.search.confidence.family import suspects, traits
from coverindex.search.confidence.weighing import surroundings
from labelled import is_true
from training import Table, libraries, table

FOLDS, ROUNDS = 5, 8
RIDGE = 0.02
#: Of the pairs between two works, so many are examples. Together they count as their square root.
MOST_PAIRS = 100
#: The real pairs are also judged with no library. They count this little, so that they decide the
#: level of those odds, and hardly the weights.
ALONE = 0.1
#: A wrong claim costs more than a miss, so a false pair counts this many times.
FALSE_COST = 2
START = Model(Pair(-12, 3, 0, 0, 0, 0), Family(0, 0, 0, 0, 0), Library(0, 0, 0, 0))


class Example(NamedTuple):
    table: Table
    a: int
    b: int
    truth: bool
    weight: float
    fold: int
    #: The pair is judged with no library, as `compare` does.
    is_alone: bool


def fold_of(work: str) -> int:
    return zlib.crc32(work.encode()) % FOLDS


def examples(found: Table) -> Iterator[Example]:
    between, random = defaultdict(list), np.random.default_rng(0)
    has_excerpts = any(item.source == "excerpts" for item in found.items)
    for a, scores in enumerate(found.scores):
        for b, pair in scores.items():
            one, other = found.items[a], found.items[b]
            is_wanted = not has_excerpts or "excerpts" in (one.source, other.source)
            if a < b and pair.score >= LEAST_SCORE and is_wanted:
                between[min(one.work, other.work), max(one.work, other.work)].append((a, b))
    for works, pairs in between.items():
        chosen = random.permutation(pairs)[:MOST_PAIRS].tolist()
        if (truth := is_true(*works)) is not None:
            weight = found.weight * (1 if truth else FALSE_COST) / math.sqrt(len(chosen))
            for a, b in chosen:
                yield (case := Example(found, a, b, truth, weight, fold_of(works[0]), False))
                if found.name == "real":
                    yield case._replace(weight=ALONE * weight, is_alone=True)


def facts_of(found: Table, model: Model) -> Facts:
    sides = zip(found.scores, found.seconds, strict=True)
    profiles = [Profile.of(scores, True, seconds, set(), model) for scores, seconds in sides]
    return Facts(
        len(profiles),
        profiles.__getitem__,
        stored_versions=lambda recording: profiles[recording].versions,
        holders=lambda title: set(),
        dismissed=lambda recording: set(),
        span=lambda a, b: (0, 1),
        model=model,
    )


def logistic(inputs: list | np.ndarray, truths: list[bool], weights: list[float]) -> list[float]:
    """The coefficients. All but the first are drawn slightly towards 0."""
    rows, counts = np.array(inputs) * np.where(truths, 1, -1)[:, None], np.array(weights)

    def loss(found: np.ndarray) -> tuple[float, np.ndarray]:
        margins, shrunk = rows @ found, np.append(0, found[1:])
        value = counts @ np.logaddexp(0, -margins) + RIDGE * shrunk @ shrunk
        return value, 2 * RIDGE * shrunk - rows.T @ (counts * expit(-margins))

    return minimize(loss, np.zeros(rows.shape[1]), jac=True).x.round(2).tolist()


def fit_family(tables: list[Table], model: Model, left_out: int | None) -> Family:
    """A track is an example of a family if most of its strong matches are its versions."""
    rows = []
    for found in tables:
        facts, sizes = facts_of(found, model), Counter(item.work for item in found.items)
        for recording, item in enumerate(found.items):
            profile = facts.profile(recording)
            members = suspects(profile.scores, profile.strengths)
            if members and fold_of(item.work) != left_out:
                truth = np.mean([found.items[it].work == item.work for it in members]) > 0.5
                # A wrong answer matters little for one match, and a work's tracks are alike.
                weight = min(len(members) / 5, 1) / math.sqrt(sizes[item.work])
                weight *= 5 if found.name == "generated blues" else 1
                rows.append((traits(members, profile.scores, profile.strengths), truth, weight))
    return Family(*logistic(*zip(*rows, strict=True)))


def inputs_of(cases: list[Example], model: Model) -> np.ndarray:
    facts = {it.table.name: it.table for it in cases}
    facts = {name: facts_of(found, model) for name, found in facts.items()}
    rows = []
    for found, a, b, *_, is_alone in cases:
        pair = found.scores[a][b]
        around = START.library if is_alone else surroundings(facts[found.name], a, b, pair)
        rows.append((*Pair.of(pair), *around))
    return np.array(rows)


def fit(tables: list[Table], cases: list[Example], left_out: int | None = None) -> Model:
    model, cases = START, [it for it in cases if it.fold != left_out]
    truths, weights = [it.truth for it in cases], [it.weight for it in cases]
    fits, split = [], len(Pair._fields)
    for _ in range(ROUNDS):
        model = model._replace(family=fit_family(tables, model, left_out))
        fits.append(logistic(inputs_of(cases, model), truths, weights))
        # Whole families change sides between rounds, so the later half of the rounds is averaged.
        found = np.mean(fits[len(fits) // 2 :], axis=0).round(2).tolist()
        model = Model(Pair(*found[:split]), model.family, Library(*found[split:]))
    return model


def log_odds(cases: list[Example], model: Model) -> np.ndarray:
    return inputs_of(cases, model) @ [*model.pair, *model.library]


def show(cases: list[Example], odds: np.ndarray) -> None:
    """For each library, the pairs that are called covers."""
    counts: dict[str, Counter] = defaultdict(Counter)
    for case, is_cover in zip(cases, odds >= 0, strict=True):
        name = case.table.name.rstrip(", 012345")
        counts[name + ", each pair alone" * case.is_alone][case.truth, is_cover] += 1
    for name, it in counts.items():
        true = it[True, True] + it[True, False]
        print(f"  {name}: {it[True, True]} of {true} true pairs, and {it[False, True]} false")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    tables = [table(name, *it) for name, it in libraries(parser.parse_args().data).items()]
    cases = [case for found in tables for case in examples(found)]
    print(f"{len(cases)} pairs, {sum(it.truth for it in cases)} of them true")
    print("MODEL =", fit(tables, cases), flush=True)
    odds, folds = np.zeros(len(cases)), np.array([it.fold for it in cases])
    for fold in range(FOLDS):
        print(f"without fold {fold}:", *(model := fit(tables, cases, fold)), flush=True)
        odds[folds == fold] = log_odds([it for it in cases if it.fold == fold], model)
    show(cases, odds)


if __name__ == "__main__":
    main()
