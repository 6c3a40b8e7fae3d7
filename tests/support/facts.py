"""A library as the confidence sees it, made from a table of scores."""

from collections import defaultdict

from coverindex.ranker.results import PairScore
from coverindex.search.confidence.facts import Facts, Profile
from coverindex.search.confidence.weighing import weigh


def score(value):
    return value if isinstance(value, PairScore) else PairScore(value, value, has_melody=False)


def evidence(facts, a=1, b=2):
    return weigh(facts, a, b, facts.profile(a).scores[b])


def crowd(recording, level):
    """A recording's scores with seven other songs, which no other recording matches."""
    return {(recording, 1000 * recording + number): level for number in range(7)}


def library(pairs, *, titles=(), seconds=(), unsearched=(), dismissed=(), spans=(), size=1000):
    """`pairs` maps two recordings to their score, and `spans` maps two to a span of the first."""
    scores, titles, seconds, spans = defaultdict(dict), dict(titles), dict(seconds), dict(spans)
    for (a, b), value in pairs.items():
        scores[a][b] = scores[b][a] = score(value)

    def profile(recording):
        named = {titles[recording]} if recording in titles else set()
        is_searched = recording not in unsearched
        return Profile.of(scores[recording], is_searched, seconds.get(recording, 200), named)

    return Facts(
        size,
        profile,
        stored_versions=lambda recording: profile(recording).versions,
        holders=lambda title: {it for it in titles if titles[it] == title},
        dismissed=lambda recording: {sum(it) - recording for it in dismissed if recording in it},
        span=lambda a, b: spans.get((a, b), (0, 200)),
    )
