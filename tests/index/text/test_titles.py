import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverindex.text.titles import title_key


def of_tag(title, artist=None):
    return title_key(title, artist, "/music/01.mp3")


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        ("Let It Be", "LET IT BE"),
        ("Let It Be", "06. Let It Be"),
        ("Let It Be", "Let It Be (Live)"),
        ("Let It Be", "Let It Be - 2011 Remaster"),
        ("Let It Be", "Let It Be \u2013 Live at Wembley [Bonus Track] (Mono)"),
        ("Let It Be", "Let It Be feat. Somebody"),
        ("Let It Be", "Let It Be (Live in Lond"),
        ("Let It Be", "(06) Let It Be -Live-"),
        ("Let It Be", "Let It Be ~Live Version~"),
        ("Sto lat", "Sto lat - Na żywo"),
        ("Deja Vu", "Déjà vu"),
        ("Déjà vu", "De\u0301ja\u0300 vu"),
        ("Maggie's Farm", "Maggie\u2019s Farm!"),
        ("Rock and Roll", "Rock & Roll"),
        ("Strasse", "Straße"),
        ("Thu komst", "Þú komst"),
        ("Lemon", "Lemon - ライブバージョン"),
        ("I Can't Get No Satisfaction", "(I Can't Get No) Satisfaction"),
        ("99 Luftballons", "07 - 99 Luftballons"),
        ("1999", "1999 - Edit"),
        ("Live Forever", "Live Forever - Live"),
        ("Группа крови", "ГРУППА КРОВИ - Концертная версия"),
        ("Φεγγάρι", "ΦΕΓΓΑΡΙ (Ζωντανά)"),
        ("上を向いて歩こう", "上を向いて歩こう\uff08ライブ\uff09"),
        ("上を向いて歩こう", "上を向いて歩こう - 2011 リマスター"),
        ("月亮代表我的心", "月亮代表我的心【现场版】"),
        ("아리랑", "아리랑 - 라이브"),
        ("يا زينة", "يَا زِينَة (مباشر)"),
    ],
)
def test_spellings_of_one_title_have_one_key(plain, other):
    assert of_tag(plain) == of_tag(other) is not None


def test_other_titles_have_other_keys():
    titles = [
        "Help",
        "Hello",
        "Hello - Goodbye",
        "Live Forever",
        "Forever",
        "दिल",
        "दाल",
        "Sidewalk",
        # Each pair is one word when it is transliterated, or when its voicing marks are dropped.
        *("十年", "失恋", "时间", "事件", "Мать", "Мат", "カギ", "カキ"),
    ]
    assert len({of_tag(title) for title in titles} - {None}) == len(titles)


@pytest.mark.parametrize(
    "name",
    [
        "Live Forever.flac",
        "03 Live Forever.mp3",
        "1-03. Live Forever (Remastered).m4a",
        "03_live_forever.ogg",
        "Oasis - Live Forever.mp3",
        "Oasis_-_Live_Forever.mp3",
        "Oasis - Definitely Maybe - 03 - Live Forever - 2014 Remaster.opus",
        "Oasis - Live Forever - Live at Knebworth.opus",
        "oasis+Definitely_Maybe+03-Live_Forever.mp3",
        "01-oasis-live_forever.mp3",
        "[03] Live Forever - Official Video.mp4",
        "0003 Live Forever - Somebody Remix.mp3",
        "Live Forever - Copy.mp3",
        "oasis+Maybe_+Live_Forever.mp3",
        "A3 Live Forever.wav",
        "Live Forever",
    ],
)
def test_a_file_with_no_title_goes_by_its_name(name):
    assert title_key(" ", None, f"/music/Other Song/{name}") == of_tag("Live Forever")


def test_the_artist_is_no_part_of_a_title():
    assert of_tag("Oasis - Wonderwall", "Oasis") == of_tag("Wonderwall")
    assert title_key(None, "Oasis", "Wonderwall - Oasis.mp3") == of_tag("Wonderwall")
    assert of_tag("Black Sabbath", "Black Sabbath") == of_tag("Black Sabbath")


@pytest.mark.parametrize(
    "title",
    [
        *("Intro", "INTRO (Live)", "Track 01", "track01", "AudioTrack 7", "Piste 3", "Трек 12"),
        *("Untitled", "[untitled]", "Unknown Title", "Hidden Track", "01", "00042", "?!", "Side A"),
        *("Part II", "Track One", "I. Allegro", "Kapitel 3", "Pista de audio 01"),
    ],
)
def test_what_names_no_song_has_no_key(title):
    assert of_tag(title) is None
    assert title_key(None, None, f"/music/{title}.flac") is None


@pytest.mark.parametrize(
    ("title", "name", "meant"),
    [
        ("Track 01", "Wonderwall.mp3", "Wonderwall"),
        (None, "Prince - 1999.mp3", "1999"),
        (None, "周杰伦-晴天.mp3", "晴天"),
        (None, "Ob-La-Di.mp3", "Ob La Di"),
        (None, "50 Ft Queenie.mp3", "50 Ft Queenie - Demo"),
        (None, "One.mp3", "One"),
    ],
)
def test_odd_names_give_the_title_that_is_meant(title, name, meant):
    assert title_key(title, None, name) == of_tag(meant) is not None


def test_an_artist_with_a_track_number_is_no_title():
    assert title_key(None, None, "Oasis - Track 01.mp3") is None


def test_the_movements_of_one_work_have_other_keys():
    assert of_tag("Symphony No. 5 (I. Allegro)") != of_tag("Symphony No. 5 (II. Andante)")


def test_a_cue_track_with_no_title_has_no_key():
    assert title_key(None, None, "/music/Abbey Road.cue/track0003") is None


@given(st.none() | st.text(), st.none() | st.text(), st.text(st.characters()))
def test_any_text_gives_a_key_that_can_be_stored(title, artist, path):
    key = title_key(title, artist, path)
    assert key is None or (key.encode() and key.split() == [key])
