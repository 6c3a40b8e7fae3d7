"""Reading users' text, and showing it safely."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverindex.errors import CoverIndexError
from coverindex.text import decode_text, printable, readings

pytestmark = pytest.mark.quick

TEXT = 'folders = ["/home/Björk/Música"]\nkeep = 7\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encoding_and_line_ends_do_not_matter(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding), name="a") == TEXT


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Motörhead \u2013 Straße"),
        ("cp1252", "Sigur Rós: Ágætis byrjun"),
        ("cp1252", "L\u2019été à Paris, «Œuvre»"),
        ("cp1252", "© 1999 Beyoncé"),
        ("cp1252", "Déjà vu"),
        ("cp1252", "Björk"),
        ("cp1252", "Mylène Farmer"),
        ("cp1252", "µ-Ziq"),
        ("cp1254", "Barış Manço"),
        ("cp1255", "ירושלים של זהב"),
        ("cp1256", "ألف ليلة وليلة"),
        ("cp874", "เมดอินไทยแลนด์"),
        ("cp1250", "Małgośka"),
        ("cp1250", "Miłość ci wszystko wybaczy"),
        ("cp1251", "Звезда по имени Солнце"),
        ("cp1251", "Океан Ельзи: Відпусти"),
        ("cp1253", "Παιδιά του Πειραιά"),
        ("cp932", "ルパン三世のテーマ"),
        ("cp949", "서태지와 아이들"),
        ("gbk", "一无所有 崔健"),
        ("cp950", "月亮代表我的心"),
        ("cp866", "Группа крови"),
        ("koi8_r", "Группа крови"),
    ],
)
def test_the_likeliest_code_page_is_the_right_one(encoding, text):
    for whole in (text, f'REM GENRE Rock\nTRACK 01 AUDIO\n  TITLE "{text}"\n'):
        best, *_ = readings(whole.encode(encoding), name="a").values()
        assert best == whole


def test_an_ambiguous_code_page_is_refused_with_the_line_and_both_readings():
    data = "keep = 7\nfolder = 'Bohème'".encode("cp1252")
    with pytest.raises(CoverIndexError, match=r"a\.toml .*line 2 .*Bohème.*Bohčme.*UTF-8"):
        decode_text(data, name="a.toml")
    assert "Bohčme" in decode_text(data, name="a", confirm=lambda text: "Bohčme" in text)


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman"])
def test_a_rare_code_page_is_read_where_a_name_on_the_disk_bears_it_out(encoding):
    text = 'FILE "Café del Mar.flac" WAVE'
    assert decode_text(text.encode(encoding), name="a", confirm=lambda it: "Café" in it) == text


def test_ambiguity_in_a_comment_is_harmless():
    assert decode_text("# Bohème\nkeep = 7".encode("cp1252"), name="a").endswith("\nkeep = 7")


@pytest.mark.parametrize("data", [b"\xef\xbb\xbfcaf\xe9", b"\xff\xfea\x00b", bytes(range(256))])
def test_what_is_not_text_or_not_what_it_claims_is_refused(data):
    with pytest.raises(CoverIndexError, match="a is not in a known encoding"):
        decode_text(data, name="a")


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=60))
def test_any_bytes_give_text_or_a_one_line_error(data):
    try:
        assert b"\r" not in decode_text(data, name="a").encode()
    except CoverIndexError as error:
        assert len(str(error).splitlines()) == 1


def test_printable_escapes_only_what_a_terminal_would_act_on():
    assert printable("Été 夏 \\ <b>") == "Été 夏 \\ <b>"
    assert printable("a\n\x1b[2J\x9b\u202e\udce9") == r"a\n\x1b[2J\u009b\u202e\xe9"
