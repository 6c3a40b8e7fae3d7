"""The usual spellings of one title: its case, punctuation, track number and remarks.

`title_parts` builds on these rules and is stored, so a change to them needs a migration.
"""

import os
import re
import unicodedata
from collections.abc import Callable

from coverindex.text.folding import fold

DASH = re.compile(r"\s+[-\u2010-\u2015~/|]+\s*|\s*[\u2014\u2015\u301c~]\s*")
#: In a file's name: "artist+album+title", and any dash if there are no spaces to go by.
_PLUS, _BARE_DASH = re.compile(r"\+(?=\w)"), re.compile(r"(?<=\S)-(?=\S)")
_LAST_BRACKET = re.compile(r"[(\[{\u3010\u3014]([^()\[\]{}\u3010\u3011]*)[)\]}\u3011\u3015]?\s*$")
#: In brackets, these name another piece of the same work, and stay in the key.
NUMBERED = re.compile(r"\s*([ivx]+\.|(part|pt|no)\b\.? ?(\d+|[ivx]+)\b)")
_GUESTS = re.compile(r"\s(feat\b|featuring\b|ft\.).*")
TRACK_NUMBERS = re.compile(
    r"^(\s*[(\[]?([a-d]?\d{1,3}|0\d{3}|(cd|dis[ck]|track) ?\d{1,3})([\s.)\]:\u3001-]+|$))+"
)
#: What a remark after a dash holds, as in "- 2011 Remaster". Scripts with no spaces come last.
REMARK = re.compile(
    r"\b((19|20)\d\d|live|remaster\w*|re?mix\w*|mix|edit|versi[oa]\w*|fassung|mono|stereo|demo|"
    r"acou?sti\w+|unplugged|instrumental|karaoke|cover|take( \d+)?|bonus( track)?|single|session|"
    r"from|copy|video|audio|lyrics|h[dq]|(en|ao|dal) (vivo|direct\w*|public|concert)|na zywo|"
    r"canli|ζωντανα|живьем|вживую|лаив|концерт\w*|ремастер\w*|ремикс|верси\w+|кавер|"
    r"مباشر|בהופעה|לייב)\b|लाइव|"
    r"ライ[ブヴ]|リマスター?|リミックス|バージョン|カバー|现场|現場|版|伴奏|라이브|리마스터|버전"
)
#: The last part of a file's name is a title, such as "Live Forever", unless it is plainly a remark.
_PLAIN_REMARK = re.compile(r"^live (at|in|on|from) |\b((re)?mix|version|edit|take|video)\W*$")
#: Words that name a place on a disc or a kind of piece, and no song.
_GENERIC = re.compile(
    r"introduction|audio|track|trk|song|title|piste|titre|pistade|pista|titel|spur|traccia|faixa|"
    r"brano|spar|raita|nummer|utwor|sciezka|stopa|трек|дорожка|トラック|曲目|音轨|音軌|트랙|"
    r"untitled|unknown|notitle|noname|sanstitre|sintitulo|unbekannt\w*|безназвания|無題|无题|"
    r"intro|outro|interlude|intermission|skit|hidden|bonus|silence|instrumental|artist|"
    r"reprise|prelude|prologue|epilogue|overture|finale|theme|main|opening|ending|credits|medley|"
    r"part|side[ab]?|dis[ck]|cd|chapter|kapitel|глава|episode|new|recording|voice|memo|take|demo|"
    r"live|cover|original|copy|allegro|allegretto|andante|andantino|adagio|largo|presto|moderato|"
    r"vivace|scherzo|menuett?o?|minuet|rondo|aria|интро|イントロ|\d"
)
_NUMERALS = re.compile(r"[ivx]{1,4}|one|two|three|four|five")
_LONGEST = 300  # characters that are looked at


def title_key(title: str | None, artist: str | None, path: str) -> str | None:
    """The key of the title tag, or else of the file's name. None if neither names a song.

    Files with one key are named alike. Songs are matched by the looser keys of `store.titles`.
    """
    performer = letters(folded(artist or ""))
    return naming_key(title_letters(title or "", artist)) or _of_name(
        os.path.basename(path), performer
    )


def title_letters(title: str, artist: str | None) -> str:
    """What the key of a title tag is made of, even if it is as common as "Song 2" or "Intro"."""
    return letters("".join(_parts(folded(title), letters(folded(artist or "")), REMARK.search)))


def _of_name(name: str, performer: str) -> str | None:
    """Names run from the general to the particular: "Artist - Album - 01 - Title"."""
    text = folded_name(name)
    # In "Artist - Track 01", all that is left is the artist.
    if not letters(TRACK_NUMBERS.sub("", DASH.split(bare(text))[-1])):
        return None
    parts = _parts(text, performer, is_plain_remark)
    return naming_key(parts[-1]) if parts else None


def folded_name(name: str) -> str:
    """A file's name, `folded`, without its extension and with spaced dashes between its parts."""
    return _PLUS.sub(" - ", folded(_stem(name)))


def spaced_name(name: str) -> str:
    """As `folded_name`, but in its own spelling."""
    return _PLUS.sub(" - ", _stem(name).replace("_", " "))


def _stem(name: str) -> str:
    stem, extension = os.path.splitext(name)
    name = stem if re.fullmatch(r"\.(?!\d+$)\w{2,5}", extension) else name
    if " " not in name and ("_" in name or not name.isascii()):
        name = _BARE_DASH.sub(" - ", name.replace("_-_", "-"))
    return name


def folded(text: str) -> str:
    """The start of `text` in the form that the other rules here expect."""
    return fold(text[:_LONGEST]).replace("&", "and").replace("_", " ")


def _parts(text: str, performer: str, is_remark: Callable[[str], object]) -> list[str]:
    """What stands between dashes, less numbers, brackets at the end, remarks and the artist."""
    parts = [TRACK_NUMBERS.sub("", bare(part)) for part in DASH.split(bare(text))]
    parts = [part for part in parts if letters(part)]
    parts = [part for part in parts if letters(part) != performer] or parts
    while len(parts) > 1 and is_remark(parts[-1]):
        parts.pop()
    return parts


def is_plain_remark(text: str) -> bool:
    """Whether text such as "radio edit" describes a version, and could not be a title."""
    rest = REMARK.sub("", re.sub(r"\b(radio|album|digital|original|official)\b", "", text))
    # A year alone is a title as often as not, as in "Prince - 1999".
    return not text.strip().isdigit() and bool(_PLAIN_REMARK.search(text) or not letters(rest))


def bare(text: str, stays: Callable[[str], object] = NUMBERED.match) -> str:
    """`text` without guests, and without the brackets at its end, back to one that `stays`."""
    while (bracket := _LAST_BRACKET.search(text)) and letters(text[: bracket.start()]):
        if stays(bracket[1]):
            break
        text = text[: bracket.start()]
    return _GUESTS.sub("", text)


def letters(text: str) -> str:
    """The letters, marks and digits of `text`."""
    return "".join(each for each in text if unicodedata.category(each)[0] in "LMN")


def naming_key(text: str) -> str | None:
    """The `letters` of `text`, unless it is a placeholder such as "track 01"."""
    key = letters(text)
    if re.fullmatch(r"[12]\d{3}", key):
        return key
    rest = _GENERIC.sub("", key)
    return key if rest and (rest == key or not _NUMERALS.fullmatch(rest)) else None
