import pytest

from coverd.cli.evidence import in_words


@pytest.mark.parametrize(
    ("odds", "words"),
    [
        ((9, 3, -1, None), "similar chords and tune"),
        ((9, None, -5, None), "similar chords; other songs come close"),
        ((-3, -1, 0, 6), "little likeness in sound; same title"),
        ((-2, 1, 3, 0), "similar tune; another version links them"),
        ((None, None, None, None), None),
    ],
)
def test_evidence_is_put_in_words(odds, words):
    evidence = dict(zip(("audio", "melody", "crowd", "title"), odds, strict=True))
    assert in_words({"same_recording": False, "evidence": evidence}) == words


def test_a_variant_says_how_it_differs():
    match = {"same_recording": True, "differences": ["speed", "edit"]}
    assert in_words(match) == "same recording, another speed, another edit"
    match["differences"] = ["mastering", "glitches"]
    assert in_words(match) == "same recording, another mastering, glitches"
