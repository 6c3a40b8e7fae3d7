"""From a pair's own score to its evidence in a library: the crowd, versions, words and titles."""

from collections.abc import Iterator, Set
from statistics import fmean

from coverindex.ranker.model import Library, weighted
from coverindex.ranker.results import Evidence, PairScore
from coverindex.ranker.tunables import LEAST_SCORE
from coverindex.search.confidence.consensus import consensus
from coverindex.search.confidence.crowd import crowd, level
from coverindex.search.confidence.facts import Facts
from coverindex.search.confidence.family import versions_among
from coverindex.search.confidence.titles import clique, namesakes, title_odds
from coverindex.search.confidence.tunables import CERTAIN_SCORE, CROWD_SIZE, TELLING_LIBRARY
from coverindex.search.confidence.words import word_odds
from coverindex.search.matches import POSSIBLE, POSSIBLE_ODDS


def possible_versions(facts: Facts, recording: int) -> Iterator[tuple[int, PairScore, Evidence]]:
    """The recordings that may be versions of this one. Each pair comes from one side at least."""
    ours = facts.profile(recording)
    if not ours.scores:
        return
    named, worded = namesakes(facts, ours.titles), facts.partners(recording)
    # A pair that has no help must stand out from the lower of its two crowds, in which the other
    # side's song takes one place at most.
    rivals = [] if ours.is_long else [it for found in _own_crowds(facts, recording) for it in found]
    stand_ins = [facts.profile(it).strengths for it in ours.stand_ins]
    for other, pair in ours.scores.items():
        strength = ours.strengths[other]
        at_best = Library(_known(facts), level(rivals[1:], strength), 0.0, 0.0)
        # A pair that a version helps comes from that version's side, whose crowd is half the mean.
        if (lift := max((it.get(other, strength) - strength for it in stand_ins), default=0)) > 0:
            at_best = at_best._replace(crowd=at_best.crowd / 2, consensus=lift)
        may_do = (
            strength + weighted(facts.model.library, at_best) >= POSSIBLE_ODDS or other in named
        )
        if (may_do and pair.score >= LEAST_SCORE) or other in worded:
            evidence = weigh(facts, recording, other, pair)
            if evidence.confidence >= POSSIBLE:
                yield other, pair, evidence


def weigh(facts: Facts, a: int, b: int, pair: PairScore) -> Evidence:
    """All that speaks for and against two recordings being one song."""
    model = facts.model
    in_library = weighted(model.library, surroundings(facts, a, b, pair))
    found = model.evidence(pair)._replace(crowd=in_library)
    words = word_odds(facts, a, b, found.log_odds)
    found = found._replace(lyrics=words or None)
    if odds := title_odds(facts, a, b):
        # Short tracks are doubted for the many strangers that they could meet. Namesakes are few.
        odds += min(odds, model.strength(pair._replace(shorter=1, longer=1)) - model.strength(pair))
        most = model.pair.score * (pair.score - LEAST_SCORE) - found.log_odds
        # Taggers fetch lyrics by the title, so only the greater of the two counts.
        found = found._replace(title=max(min(odds - words, most), 0.0))
    return found


def surroundings(facts: Facts, a: int, b: int, pair: PairScore) -> Library:
    """The model's inputs from the library."""
    strength, shift, unmatched = facts.model.strength(pair), 0.0, 0.0
    if pair.score >= CERTAIN_SCORE and b in facts.versions(a) and a in facts.versions(b):
        # Hundreds of copies make many such pairs, and their clique is that of either recording.
        crowds = [*_own_crowds(facts, a), *_own_crowds(facts, b)]
    else:
        crowds = _crowds(facts, a, b)
        if pair.score >= LEAST_SCORE:
            shift, unmatched = consensus(facts, a, b, strength)
    return Library(
        known=_known(facts),
        crowd=fmean([level(members, strength) for members in crowds] or [0.0]),
        consensus=shift,
        unmatched=unmatched,
    )


def _known(facts: Facts) -> float:
    others = max(facts.size - 2, 0)
    return others / (others + TELLING_LIBRARY)


def _crowds(facts: Facts, a: int, b: int) -> list[list[float]]:
    """Those of the two recordings' crowds that are known.

    One side's is a good guess for the other's, since recordings that match well have like crowds.
    A long recording's is that of many songs, and so is a last resort.
    """
    sides, members, found = [facts.profile(it) for it in sorted({a, b})], clique(facts, a, b), []
    for side in [side for side in sides if not side.is_long] or sides:
        if side.is_searched:
            songs: Set[int] = set()
            if side.is_long:
                songs = versions_among(side.scores, side.strengths, facts.model)
            scored = crowd(side.strengths, members | songs, facts.versions)
            guessed = [] if side.guessed_crowd is None else [side.guessed_crowd] * CROWD_SIZE
            found.append(sorted(scored + guessed, reverse=True)[:CROWD_SIZE])
    return found


def _own_crowds(facts: Facts, recording: int) -> list[list[float]]:
    if recording not in facts.own_crowds:
        facts.own_crowds[recording] = _crowds(facts, recording, recording)
    return facts.own_crowds[recording]
