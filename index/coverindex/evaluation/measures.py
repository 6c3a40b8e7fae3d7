"""Retrieval measures. Ties count against us, and a version that was not returned scores nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_RESAMPLES = 2000


@dataclass(frozen=True)
class Ranking:
    """One query's answer, in any order, with an entry for each track that was returned."""

    work: str
    scores: np.ndarray
    is_version: np.ndarray
    #: How many other versions the collection holds.
    versions: int
    #: Whether the method called each the same song; None if it does not say.
    is_claimed: np.ndarray | None = None

    @property
    def ranks(self) -> np.ndarray:
        """The places of the returned versions, from 1. Each goes behind the tracks it ties with."""
        return np.flatnonzero(self.is_version[np.lexsort((self.is_version, -self.scores))]) + 1

    @property
    def average_precision(self) -> float:
        ranks = self.ranks
        return float((np.arange(1, len(ranks) + 1) / ranks).sum() / self.versions)


def summarise(rankings: Sequence[Ranking], tracks: int) -> dict[str, Any]:
    """All measures, for queries against a collection of `tracks`, themselves included."""
    ranks = [ranking.ranks for ranking in rankings]
    first = np.array([found[0] if len(found) else np.inf for found in ranks])
    in_top_10 = np.array([np.count_nonzero(found <= 10) for found in ranks])
    versions = np.array([ranking.versions for ranking in rankings])
    first_or_last = np.minimum(first, tracks - 1)
    return {
        "map": float(np.mean([ranking.average_precision for ranking in rankings])),
        "map_interval": map_interval(rankings),
        "mrr": float(np.mean(1 / first)),
        "top1": float(np.mean(first == 1)),
        "queries": len(rankings),
        "tracks": tracks,
        "recall_at_95_precision": recall_at_precision(rankings, 0.95),
        **_claims(rankings),
        "covers_in_top10": float(in_top_10.mean()),
        "recall_in_top10": float(np.mean(in_top_10 / versions)),
        "f_measure": f_measure(ranks, versions),
        "mean_first_rank": float(first_or_last.mean()),
        "median_first_rank": float(np.median(first_or_last)),
    }


def map_interval(rankings: Sequence[Ranking]) -> list[float]:
    """A 95% bootstrap interval. Whole works are drawn, since their queries succeed together."""
    works = np.unique([ranking.work for ranking in rankings], return_inverse=True)[1]
    totals = np.bincount(works, [ranking.average_precision for ranking in rankings])
    counts, random = np.bincount(works), np.random.default_rng(0)
    draws = (random.integers(len(totals), size=len(totals)) for _ in range(_RESAMPLES))
    means = [totals[drawn].sum() / counts[drawn].sum() for drawn in draws]
    return [float(bound) for bound in np.quantile(means, [0.025, 0.975])]


def recall_at_precision(rankings: Sequence[Ranking], precision: float) -> float:
    """The share of true pairs above the lowest one threshold that keeps this precision."""
    scores = np.concatenate([ranking.scores for ranking in rankings])
    order = np.argsort(-scores)
    true = np.cumsum(np.concatenate([ranking.is_version for ranking in rankings])[order])
    # No threshold can part equal scores.
    usable = np.diff(scores[order], append=-np.inf) < 0
    usable &= true >= precision * np.arange(1, len(true) + 1)
    return float(true[usable].max(initial=0) / sum(ranking.versions for ranking in rankings))


def f_measure(ranks: Sequence[np.ndarray], versions: np.ndarray) -> float:
    """The harmonic mean of mean precision and mean recall, at the best length of answer to 100."""
    lengths = np.arange(1, 101)
    found = np.array([np.searchsorted(places, lengths, side="right") for places in ranks])
    precision, recall = found.mean(axis=0) / lengths, (found / versions[:, None]).mean(axis=0)
    return float((2 * precision * recall / np.maximum(precision + recall, 1e-12)).max())


def _claims(rankings: Sequence[Ranking]) -> dict[str, float | None]:
    said = [each.is_version[each.is_claimed] for each in rankings if each.is_claimed is not None]
    claims, right = sum(map(len, said)), int(sum(map(np.count_nonzero, said)))
    return {
        "relation_precision": right / claims if claims else None,
        "relation_recall": right / sum(each.versions for each in rankings) if said else None,
    }
