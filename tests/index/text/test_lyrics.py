"""From a user's text to sung lines, and from those to shingles."""

import pytest

from coverindex.text.lyrics import LONGEST_LYRICS, names_a_backing, sung_lines
from coverindex.text.shingles import best_line, shingles
from support.lyrics import ENGINE, HARBOUR, LANTERN, lrc

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("given", "lines"),
    [
        (lrc(HARBOUR), HARBOUR),
        ("[00:01.00][01:01.00] Twice  over\r\n[1:02]Twice over", "Twice over"),
        ("[00:01.00]<00:01.00>Syl<00:01.20>la[00:01.40]bles <00:02.00>too", "Syllables too"),
        ("[Chorus]\nA line\n(Guitar solo)\n* * *", "A line"),
        ("[00:00.00] 作曲 : 某人\nComposer: Ann Other\nM: A duet", "M: A duet"),
        ("Get more at www.example.org\n© 1999 Somebody", ""),
        (" ♪ One line ♪ ♪ Another ♪ ♪ ♪", "One line\nAnother"),
        ("Thanks for watching!\nSubtítulos por la comunidad\nご視聴ありがとうございました", ""),
    ],
)
def test_only_sung_lines_are_kept(given, lines):
    assert sung_lines(given) == lines


@pytest.mark.parametrize("piece", ["[", "<1", "word ", "[00:", "(\n"])
def test_a_huge_text_is_cut_short(piece):
    assert len(sung_lines("a" + piece * 10**6)) <= LONGEST_LYRICS


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (HARBOUR, HARBOUR.upper().replace("\n", ", ").replace("'", "\u2019")),
        ("Déjà vu à Noël, près de la forêt enchantée", "deja vu a noel pres de la foret enchantee"),
        (LANTERN, LANTERN.replace("灯笼", "燈籠").replace("\n", " ")),
        ("แสงไฟที่ท่าเรือกำลังจางหายไปในคืนหนาว", "แสงไฟ ที่ ท่าเรือ กำลัง จางหายไป ใน คืนหนาว"),
        ("Огни гавани гаснут над замёрзшей водой", "огни гавани гаснут над замерзшей водой"),
    ],
)
def test_spelling_and_spacing_make_no_difference(one, other):
    assert shingles(one) == shingles(other) != []
    assert set(shingles(one)).isdisjoint(shingles(ENGINE))


def test_syllables_that_are_in_any_song_make_no_shingles():
    assert shingles("la " * 20) + shingles("Oh oh, ooh! " * 9) + shingles("yeah " * 9) == []


def test_the_quoted_line_is_one_that_both_have():
    line = HARBOUR.split("\n")[2]
    assert best_line(HARBOUR, set(shingles(f"{ENGINE}\nfor a ticket to the\n{line}"))) == line


def test_a_backing_track_is_known_by_any_of_its_names():
    assert names_a_backing(None, "Harbour (Karaoke Version)")
    assert names_a_backing("03_harbour_inst.flac") and names_a_backing("港 (伴奏)")
    assert not names_a_backing("Instant Karma", "An Instrument of Peace", None)
