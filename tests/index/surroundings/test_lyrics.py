"""Finding and reading the lyrics of a file."""

import os

import mutagen
import pytest
from mutagen import id3

from coverd.sample import perform, write
from coverindex.audio.lyrics import embedded_lyrics
from coverindex.surroundings.lyrics import lyrics_beside, read_folder
from support.folders import tune
from support.lyrics import ENGINE, HARBOUR, LANTERN, lrc

RUSSIAN = "Огни гавани гаснут над замёрзшей водой\n" + "Наш друг продал скрипку и уехал домой"
TIMED = [(line, 1000 * at) for at, line in enumerate(HARBOUR.split("\n"))]


def tagged(path, key, value):
    file = mutagen.File(write(path, perform(1, seconds=2)))
    if file.tags is None:
        file.add_tags()
    file.tags[key] = value
    file.save()
    return str(path)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("a.flac", "LYRICS", lrc(HARBOUR)),
        ("a.opus", "UNSYNCEDLYRICS", HARBOUR),
        ("a.m4a", "©lyr", HARBOUR.replace("\n", "\r")),
        ("a.mp3", "USLT", id3.USLT(encoding=1, lang="eng", desc="Words", text=HARBOUR)),
        ("a.wav", "USLT", id3.USLT(encoding=3, lang="eng", text=HARBOUR)),
        ("a.mp3", "SYLT", id3.SYLT(encoding=1, lang="eng", format=2, type=1, text=TIMED)),
        ("a.mp3", "SYLT", id3.SYLT(encoding=3, lang="eng", format=2, desc="Words", text=TIMED)),
    ],
)
def test_lyrics_are_read_from_each_kind_of_tag(tmp_path, name, key, value):
    assert embedded_lyrics(tagged(tmp_path / name, key, value)) == HARBOUR


def test_a_tag_that_claims_to_be_latin_is_read_in_its_real_code_page(tmp_path):
    frame = id3.USLT(encoding=0, lang="rus", text=RUSSIAN.encode("cp1251").decode("latin-1"))
    assert embedded_lyrics(tagged(tmp_path / "a.mp3", "USLT", frame)) == RUSSIAN


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(HARBOUR, "utf-16"), (LANTERN, "utf-8-sig"), (LANTERN, "gb18030"), (RUSSIAN, "cp1251")],
)
@pytest.mark.parametrize("name", ["a.lrc", "A.LRC", "a.wav.lrc", "a.en.lrc", "Lyrics/a.lrc"])
def test_an_lrc_file_is_found_and_decoded(tmp_path, name, text, encoding):
    (tmp_path / "Lyrics").mkdir()
    (tmp_path / name).write_text(lrc(text), encoding, newline="\r\n")
    assert lyrics_beside(str(tune(tmp_path / "a.wav", 1))) == text
    assert lyrics_beside(str(tune(tmp_path / "ab.wav", 1))) == ""


def test_an_lrc_file_that_is_binary_huge_or_a_pipe_holds_no_lyrics(tmp_path):
    path, sheet = str(tune(tmp_path / "a.wav", 1)), tmp_path / "a.lrc"
    sheet.write_text(ENGINE)
    assert lyrics_beside(path) == ENGINE
    for data in (b"[ar:Nobody]", bytes(range(256)) * 9, ENGINE.encode() * 1000):
        sheet.write_bytes(data)
        assert lyrics_beside(path) == ""
    sheet.unlink()
    os.mkfifo(sheet)
    assert lyrics_beside(path) == ""


def test_only_files_whose_lrc_has_changed_are_read_again(tmp_path):
    for name in "01":
        (tmp_path / f"{name}.lrc").write_text(ENGINE)
    first = read_folder(str(tmp_path), {"0.wav": b"", "1.wav": b""})
    (tmp_path / "1.lrc").write_text(HARBOUR)
    second = read_folder(str(tmp_path), {name: stamp for name, (stamp, _) in first.found.items()})
    assert [(name, lines) for name, (_, lines) in second.found.items()] == [("1.wav", HARBOUR)]
    assert read_folder(str(tmp_path / "gone"), {}).has_failed
