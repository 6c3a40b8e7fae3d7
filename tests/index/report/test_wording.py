"""The sentences for reasons and matches."""

from string import Formatter

import pytest

from coverindex.advice.reasons import Hold, Loss
from coverindex.quality.reasons import Code, Doubt, Flaw
from coverindex.report.wording import SENTENCES, explain, word
from coverindex.search.matches import Match

pytestmark = pytest.mark.quick


def test_every_code_has_a_sentence_of_its_own():
    codes = [code for kind in Code.__subclasses__() for code in kind]
    assert len(set(codes)) == len(codes) == len(set(map(SENTENCES.__getitem__, codes)))


def test_no_sentence_begins_with_a_value_which_would_be_capitalised():
    starts = [next(Formatter().parse(sentence)) for sentence in SENTENCES.values()]
    assert {field for text, field, *_ in starts if not text} == {"a"}


def test_each_reason_is_one_whole_sentence_about_its_own_side():
    reasons = [Doubt.TOO_CLOSE.of(), Flaw.ENDS_SOONER.of(1, end=10_000), Doubt.TOO_CLOSE.of()]
    assert word(reasons) == (
        "This file and the other file are so alike that the lossless one may be made from the "
        "lossy. The other file lacks the treble above 10 kHz, so it sounds duller."
    )


def test_a_reason_of_an_album_names_its_track_and_leaves_the_name_alone():
    reasons = [Hold.ALBUM_STAYS.of(album="{a}; b"), Loss.ONLY_ART.of(track="{0}; x.mp3")]
    assert word(reasons) == (
        "This file is in a copy of “{a}; b” that cannot go whole. The track {0}; x.mp3 has cover "
        "art, and the other copy of {0}; x.mp3 has none."
    )


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, None),
        ({"evidence": {"audio": 3, "melody": 1}}, "They have similar chords and tune."),
        (
            {"evidence": {"audio": -1, "title": 4, "crowd": 5}},
            "They sound little alike. They have the same title. Another version links them.",
        ),
        (
            {"evidence": {"audio": -1, "crowd": 2}},
            "They sound little alike. No other song comes as close.",
        ),
        (
            {"evidence": {"audio": 9, "crowd": -5}, "confirmed": True},
            "This pair was confirmed by you. They have similar chords. Other songs come close.",
        ),
        (
            {"same_recording": True, "differences": ("speed", "words")},
            "They are the same performance, but differ in speed and words.",
        ),
    ],
)
def test_a_match_is_explained_by_its_evidence(fields, said):
    evidence = dict.fromkeys(("audio", "melody", "crowd", "title")) | fields.get("evidence", {})
    match = Match("/a", None, None, "cover", 0.9, 5, *[None] * 4, **fields | {"evidence": evidence})
    assert explain(match) == said
