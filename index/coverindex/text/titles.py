"""A song's title as a key, which is equal for the usual spellings of one title.

Keys are stored, so a change to these rules needs a migration that makes them again.
"""

import os
import re
import unicodedata
from collections.abc import Callable

_DASH = re.compile(r"\s+[-\u2010-\u2015~/|]+\s+|\s*[\u2014\u2015\u301c]\s*")
_FILE_SEPARATOR = re.compile(r"(?<=\w)\+(?=\w)")
_LAST_BRACKET = re.compile(r"[(\[{\u3010\u3014][^()\[\]{}\u3010\u3011]*[)\]}\u3011\u3015]?\s*$")
_GUESTS = re.compile(r"\s(feat|ft|featuring)\b.*")
_TRACK_NUMBERS = re.compile(r"^(\s*([a-d]?\d{1,3}|(cd|dis[ck]|track) ?\d{1,3})([\s.)_:-]+|$))+")
#: What a remark after a dash holds, as in "- 2011 Remaster". Scripts with no spaces come last.
_REMARK = re.compile(
    r"\b((19|20)\d\d|live|remaster\w*|re?mix\w*|mix|edit|versi[oa]\w*|fassung|mono|stereo|demo|"
    r"acou?sti\w+|unplugged|instrumental|karaoke|cover|take \d+|bonus|single|session|from|"
    r"(en|ao|dal) (vivo|direct\w*|public|concert)|canli|ζωντανα|"
    r"живьем|вживую|лаив|концерт\w*|ремастер\w*|ремикс|верси\w+|кавер)\b|"
    r"ライ[フウ]|リマスター?|リミックス|ハーション|カハー|现场|現場|版|라이브|리마스터|버전"
)
#: Words that name a place on a disc or a kind of piece, and no song.
_GENERIC = re.compile(
    r"introduction|audio|track|trk|song|title|piste|titre|pista|titel|spur|traccia|faixa|brano|spar|raita|"
    r"nummer|utwor|sciezka|stopa|трек|дорожка|トラック|曲目|音轨|音軌|트랙|"
    r"untitled|unknown|notitle|noname|sanstitre|sintitulo|unbekannt\w*|безназвания|無題|无题|"
    r"intro|outro|interlude|intermission|skit|hidden|bonus|silence|instrumental|"
    r"reprise|prelude|prologue|epilogue|overture|finale|theme|main|opening|ending|credits|medley|"
    r"part|side[ab]?|dis[ck]|cd|chapter|episode|new|recording|voice|memo|take|demo|live|cover|"
    r"original|copy|allegro|allegretto|andante|andantino|adagio|largo|presto|moderato|vivace|"
    r"scherzo|menuett?o?|minuet|rondo|aria|интро|イントロ|\d"
)
_LETTERS = str.maketrans(
    {
        "ø": "o",
        "ł": "l",
        "đ": "d",
        "ð": "d",
        "æ": "ae",
        "œ": "oe",
        "\u0131": "i",
        "&": "and",
        "_": " ",
    }
)
_LONGEST = 300  # characters that are looked at


def title_key(title: str | None, artist: str | None, path: str) -> str | None:
    """The key of the title tag, or else of the file's name. None if neither names a song."""
    performer = _letters(_folded(artist or ""))
    if title and title.strip():
        return _key("".join(_parts(_folded(title), performer, _REMARK.search)))
    name, extension = os.path.splitext(os.path.basename(path))
    if not re.fullmatch(r"\.(?!\d+$)\w{2,5}", extension):
        name += extension
    # Names run from the general to the particular: "Artist - Album - 01 - Title".
    # So the last part is a remark only if it holds nothing else, unlike "Live Forever".
    parts = _parts(_FILE_SEPARATOR.sub(" - ", _folded(name)), performer, _is_only_a_remark)
    return _key(parts[-1]) if parts else None


def _folded(text: str) -> str:
    """Without case, accents and the compatibility forms of letters and brackets."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST]).casefold()
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return unicodedata.normalize("NFC", bare).translate(_LETTERS)


def _parts(text: str, performer: str, is_remark: Callable[[str], object]) -> list[str]:
    """What stands between dashes, less numbers, brackets at the end, remarks and the artist."""
    parts = [_TRACK_NUMBERS.sub("", _bare(part)) for part in _DASH.split(_bare(text))]
    parts = [part for part in parts if _letters(part)]
    parts = [part for part in parts if _letters(part) != performer] or parts
    while len(parts) > 1 and is_remark(parts[-1]):
        parts.pop()
    return parts


def _is_only_a_remark(text: str) -> bool:
    rest = re.sub(r"\b(radio|album|digital|original|extended|(at|in) .*)\b", "", text)
    return bool(_REMARK.search(rest)) and not _letters(_REMARK.sub("", rest))


def _bare(text: str) -> str:
    while (bracket := _LAST_BRACKET.search(text)) and _letters(text[: bracket.start()]):
        text = text[: bracket.start()]
    return _GUESTS.sub("", text)


def _letters(text: str) -> str:
    return "".join(each for each in text if unicodedata.category(each)[0] in "LMN")


def _key(text: str) -> str | None:
    key = _letters(text)
    is_year = re.fullmatch(r"[12]\d{3}", key)
    return key if is_year or _GENERIC.sub("", key) else None
