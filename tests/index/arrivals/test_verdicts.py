"""The rules of `coverd check`, on plain data."""

from dataclasses import replace

import pytest

from coverindex.arrivals.verdicts import Arrival, Holding, judge
from coverindex.duplicates.close.findings import Fault
from coverindex.quality.conclusions import Assessment, Difference, Merit
from coverindex.quality.reasons import Doubt, Flaw
from coverindex.search.matches import Match

pytestmark = pytest.mark.quick


def changed(seconds):
    return Doubt.CHANGED.of(changes=[Fault("change", 5, seconds)])


#: What the close check says of a library's file, by how that stands to the arrival.
SOUNDS = {
    "equal": [],
    "better": [Merit(Flaw.LOSSY.of(0))],
    "worse": [Merit(Flaw.LOSSY.of(1))],
    "hardly worse": [Merit(Flaw.FEWER_BITS.of(1), is_decisive=False)],
    "lossless, with clicks": [Merit(Flaw.LOSSY.of(0)), Flaw.GLITCHES.of(1)],
    "without the arrival's clicks": [Flaw.GLITCHES.of(0)],
    "remastered": [Difference("mastering"), Doubt.OTHER_TONE.of()],
    "perhaps its source": [Doubt.EITHER_PARENT.of()],
    "unchecked": [Merit(Flaw.LOSSY.of(1), is_decisive=False), Doubt.UNCHECKED.of()],
    "damaged": [Merit(Flaw.DAMAGED.of(1)), changed(0.3)],
    "damaged, and instrumental": [Merit(Flaw.DAMAGED.of(1)), changed(60)],
    "worse, and bleeped": [Merit(Flaw.LOSSY.of(1)), changed(0.3)],
    "offline": [],
    "without its video": [],
}
MATCH = Match("", None, None, "duplicate", 1.0, 9.0, 0.0, 1.0, (0, 200), (0, 200), True)


def examine(match):
    obstacles = [Arrival.NOT_AS_INDEXED.of(1)] * (match.path == "offline")
    extras = [Doubt.UNEXPLAINED.of()] * (match.path == "without its video")
    return Holding(match, Assessment.of(SOUNDS[match.path]), obstacles, extras)


@pytest.mark.parametrize(
    ("held", "verdict"),
    [
        (["equal"], "have"),
        (["hardly worse"], "have"),
        (["worse", "offline", "remastered", "better"], "have"),
        (["worse"], "upgrade"),
        (["damaged"], "upgrade"),
        (["without its video"], "upgrade"),
        (["remastered", "worse"], "upgrade"),
        (["remastered"], "version"),
        (["lossless, with clicks"], "version"),
        (["damaged, and instrumental"], "version"),
        (["worse, and bleeped"], "version"),
        (["worse", "without the arrival's clicks"], "version"),
        (["worse", "perhaps its source"], "version"),
        (["worse", "unchecked"], "version"),
        (["worse", "offline"], "version"),
    ],
)
def test_every_copy_counts_and_the_match_is_the_one_that_decides(held, verdict):
    for paths in (held, held[::-1]):
        found = judge([replace(MATCH, path=path) for path in paths], examine, 200)
        assert (found.name, found.match.path) == (verdict, held[-1])


@pytest.mark.parametrize(
    ("seconds", "spans", "verdict"),
    [
        (200, [(30, 60)], "upgrade"),
        (200, [(0, 190), (0, 180), (150, 200)], "upgrade"),
        (200, [(30, 60), (100, 130)], "upgrade"),
        (400, [(0, 190), (192, 400)], "version"),
        (3600, [(600, 800)], "version"),
    ],
)
def test_the_whole_of_a_song_is_an_upgrade_and_a_mix_is_none(seconds, spans, verdict):
    parts = [replace(MATCH, relation="excerpt", part="match", query_span=span) for span in spans]
    cover = replace(MATCH, relation="cover", same_recording=False)
    assert judge([cover, *parts], examine, seconds).name == verdict


def test_a_better_excerpt_is_no_upgrade_of_the_whole():
    whole = replace(MATCH, path="worse", relation="excerpt", part="query")
    assert judge([whole], examine, 30).name == "version"
