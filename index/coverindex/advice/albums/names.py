"""What the names of files, folders and albums say of discs, editions and track numbers."""

import os
import re
from functools import lru_cache

from coverindex.advice.places import words

_NUMERALS = ["one", "two", "three", "four", "five", "six"]
_DISC = re.compile(
    r"(?<![^\W_])(?:cd|dis[ckq]\w{0,2}|side|lp)[ ._-]*"
    rf"(\d{{1,2}}|{'|'.join(_NUMERALS)}|(?<=side )[a-h])"
    r"(?: ?(?:of|/) ?\d+)?(?![^\W_])",
    re.IGNORECASE,
)
_EDITION = re.compile(
    r"[(\[][^)\]]*[)\]]|\b(deluxe|expanded|special|limited|remaster(ed)?)( edition| version)?$",
    re.IGNORECASE,
)
_NO_NAME = re.compile(
    r"(unknown|untitled|no|none|unbekanntes)( album| disc| title)?( \d.*)?|album|"
)
_DATE = re.compile(r"(?<!\d)((19|20)?\d\d([-._])[01]\d\3|(19|20)\d\d[-._]?[01]\d)[0-3]\d(?!\d)")
#: Tapers put the disc or set and the track after the date of a show: "d1t01", "s2_05", "_103".
_AFTER_A_DATE = re.compile(
    r"(?:(?:(?:^|[\W_]|\d)(?:cd|dis[ck]|set|[ds]) ?|^[\W_]+)(?P<disc>\d)[\W_]?t?|(?:^|[\W_])t)"
    r"(?P<number>\d\d)(?!\d)",
    re.IGNORECASE,
)
# "1-01 Title", "101 Title", "01. Title", "A1 Title", "Artist - 01 - Title", "Track 01",
# "II. Adagio", "Chapter 2".
_NUMBERS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"^(?P<disc>\d{1,2})[-.](?P<number>\d\d)(?!\d)",
        r"^[(\[]?(?P<number>\d{1,3})(?![^\W_])",
        r"^(?P<disc>[a-h])(?P<number>\d{1,2})(?![^\W_])",
        r"[ds](?P<disc>\d{1,2})_?t(?P<number>\d{1,2})(?!\d)",
        r"(?:track|piste|titel|pista)[ ._-]*(?P<number>\d{1,3})(?!\d)",
        r"[ _.(\[-](?P<number>\d\d)[ _.)\]-]",
        r"[ _]-[ _](?P<number>\d\d?)$|^\D+[ _](?P<last>\d\d)$",
        r"(?-i:(?:^|[-:,_] )(?P<number>X{0,3}(?:IX|IV|V?I{0,3}))(?<=[IVX])(?:[.)]| -) )",
        r"(?<![^\W_])(?:chapter|chapitre|kapitel|part|pt|teil|movement|mvt)[ ._-]*"
        r"(?P<number>\d{1,3})(?!\d)",
    )
]


@lru_cache(4096)
def album_key(tag: str | None) -> str | None:
    """An album's name without its disc and edition; None if the tag names nothing."""
    name = split_disc(tag or "")[0]
    key = words(_EDITION.sub(" ", name).strip()) or words(name) or name.strip()
    return None if _NO_NAME.fullmatch(key) else key


def split_disc(name: str) -> tuple[str, int | None]:
    """A name without its "CD 2" and any subtitle of that disc, and the 2."""
    match = _DISC.search(name)
    if match is None:
        return name, None
    numeral = match[1].lower()
    disc = _NUMERALS.index(numeral) + 1 if numeral in _NUMERALS else _ordinal(numeral)
    return name[: match.start()].rstrip(" ._-([,:"), disc


def _ordinal(text: str) -> int:
    return int(text) if text.isdigit() else ord(text.lower()) - ord("a") + 1


def _number(text: str) -> int:
    """The value of digits, or of a Roman numeral."""
    if text.isdigit():
        return int(text)
    return (
        text.count("I")
        + 5 * text.count("V")
        + 10 * text.count("X")
        - 2 * (text[-2:] in ("IV", "IX"))
    )


def name_position(path: str) -> tuple[int | None, int] | None:
    """The disc, if any, and the number that a file's name gives."""
    stem = os.path.splitext(os.path.basename(path))[0]
    tried = [(pattern, _DATE.sub(" ", stem)) for pattern in _NUMBERS]
    if date := _DATE.search(stem):
        tried.insert(0, (_AFTER_A_DATE, stem[date.end() :]))
    for pattern, text in tried:
        if match := pattern.search(text):
            parts = match.groupdict()
            disc = parts.get("disc")
            return _ordinal(disc) if disc else None, _number(parts["number"] or parts["last"])
    return None


def album_folder(folder: str) -> str:
    """A name that the folders of all the discs of a set share. It may not be a real folder."""
    parent, name = os.path.split(folder)
    rest, disc = split_disc(name)
    return folder if disc is None else os.path.join(parent, rest) if rest else parent
