"""What a file's tags and path say that may be its title. `title_choice` picks among the parts.

Parts are stored, so a change to these rules needs a migration that makes them again.
"""

import functools
import os
import re
from collections.abc import Callable
from enum import IntEnum
from itertools import dropwhile
from typing import NamedTuple

from coverindex.text.movements import has_form, is_marking, is_work, names_nothing, without_numeral
from coverindex.text.scripts import one_script, sound
from coverindex.text.titles import (
    DASH,
    NUMBERED,
    REMARK,
    TRACK_NUMBERS,
    bare,
    folded,
    folded_name,
    is_plain_remark,
    letters,
)

#: The `look` from which words are taken for an artist's name.
NAME_LIKE = 2.5

#: The number of a karaoke disc and its track, of a shop's item, or of a day.
_CODE = re.compile(r"([a-z]{2,6}-?\d{3,6}|([a-z]{1,6} ?\d+|\d{4})(?=-\d)|\d{5,})(-\d{1,3}){0,2}\b")
_PREFIX = re.compile(rf"\s*(\[[^\]]*\]|{_CODE.pattern})[\s.-]+(?=\S)")
_BRACKETED = re.compile(r"[(\[\u3010][^)\]\u3011]*[)\]\u3011]?")
_NOBODY = re.compile(r"(unknown|various)( artists?)?|va")
#: These may part a title from its artist, but titles hold them too, as "Stand by Me" does.
_WEAK_SEPARATOR = re.compile(r" by | in the style of |(?<=\S)- ?(?=\S)|: ")
_SEVERAL_ARTISTS = re.compile(r";|/| (?:feat|featuring|ft)\b")
_ENSEMBLE = re.compile(
    r"\w (band|orchest(ra|er|re)|ensemble|choir|singers|brothers|sisters|group|philharmoni\w+)$|"
    r"^(dj|mc|orquesta|orchestre|grupo|banda) \w"
)
_SENTENCE_WORD = re.compile(
    r"\b(i(?!\.)|you|me|my|your|we|it|is|be|to|in|on|for|don|not|no|what|that|this|love)\b"
)
_FOLDERS = 3  # "Artist/Album/CD 1" is the deepest usual layout.


class Role(IntEnum):
    """What a part is, as far as its own file tells. The values are stored."""

    ARTIST = 0  # The artist tag, or one of the artists in it.
    TITLE = 1  # All that the file is called.
    CREDITED = 2  # A TITLE, of a file whose artist tag names someone else.
    EITHER = 3  # One of the parts of "A - B", of which one is the title.
    PIECE = 4  # A piece of the TITLE, which is a title only if the other pieces are artists.


class Part(NamedTuple):
    """A part of a title tag or of a file's name."""

    role: Role
    #: Its key as a title. It is empty if the part names no song.
    key: str
    #: Its key as an artist, which has no article.
    name: str
    #: See `scripts.sound`.
    sound: str
    #: The log odds, by its words alone, that it is an artist and not a title.
    look: float
    #: One of the folders that hold the file is called so.
    is_folder: bool
    #: The names of the file's other parts, and the highest `look` among them.
    beside: str = ""
    beside_look: float = 0.0


def title_parts(title: str | None, artist: str | None, album: str | None, path: str) -> list[Part]:
    """The artists of a file, and the parts of its title tag, or else of its name."""
    credit = folded(artist or "")
    artists = {_name(one) for one in (credit, *_SEVERAL_ARTISTS.split(credit))} - {""}
    artists = set() if _NOBODY.fullmatch(credit) else artists
    *folders, file = path.split(os.sep)
    places = {name for folder in folders[-_FOLDERS:] for name in _folder_names(folder)}
    found = [Part(Role.ARTIST, "", name, "", 0.0, False) for name in sorted(artists)]

    for text, is_tag in ((folded(title or ""), True), (folded_name(file), False)):
        texts = _split(text, artists, _name(folded(album or "")), places, is_tag)
        if parts := _parts(texts, artists, places, is_tag):
            return found + parts
        # A name adds to a tag such as "Track 01", but repeats one such as "Allegro".
        if is_tag and is_marking(text) and not has_form(folded_name(file)):
            break
    return found


def _split(text: str, artists: set[str], album: str, places: set[str], is_tag: bool) -> list[str]:
    """What stands between dashes, less codes, remarks, and the file's own artist and album."""
    if (prefix := _PREFIX.match(text)) and not has_form(prefix[0]):
        text = text[prefix.end() :]
    text = _BRACKETED.sub(lambda it: DASH.sub(" ", it[0]), text)
    texts = [_bare(one).strip() for one in DASH.split(text) if letters(one)]
    texts = _without(texts, lambda it: _NOBODY.fullmatch(it) or _name(_plain(it)) in artists)
    texts = _without(texts, lambda it: _BRACKETED.fullmatch(it) and not is_marking(it))
    texts = _without(texts, lambda it: len(texts) > 2 and _CODE.fullmatch(it) and not has_form(it))
    plain = _without(texts, is_plain_remark)
    while is_tag and len(plain) > 1 and REMARK.search(plain[-1]) and not is_marking(plain[-1]):
        plain = plain[:-1]
    # An artist is no title for being all that is left of "The Band - Live Forever".
    left = _part(Role.TITLE, plain[0], places) if len(plain) == 1 and not artists else None
    signs = left.look / NAME_LIKE + left.is_folder if left else 0
    if signs < (2 if is_tag else 1):
        texts = plain
    texts = _with_movements_joined(texts, is_tag)
    if not is_tag:
        # What stands before a track number is the artist or the album.
        if numbers := [at for at, one in enumerate(texts) if not letters(_plain(one))]:
            texts = texts[numbers[-1] + 1 :]
        if len(texts) > 2:
            texts = _without(texts, lambda it: letters(it).isdigit())
        if len(texts) > 2 and album in (names := [_name(one) for one in texts]):
            del texts[names.index(album)]
    return list(dropwhile(lambda it: not letters(_plain(it)), texts))


def _without(texts: list[str], is_unwanted: Callable[[str], object]) -> list[str]:
    """`texts` less the unwanted, unless only numbers would be left."""
    left = [one for one in texts if not is_unwanted(one)]
    return left if any(letters(_plain(one)) for one in left) else texts


def _with_movements_joined(texts: list[str], is_tag: bool) -> list[str]:
    """A work and its movement are one part, and so are "Allegro - Adagio" and "Echoes - Part 2"."""
    for start, head in enumerate(texts):
        for end in range(len(texts) - 1, start, -1):
            is_numbered, is_plain = NUMBERED.match(texts[end]), is_marking(texts[end])
            is_movement = (is_numbered or is_plain) and (has_form(head) or is_marking(head))
            # The first of a name's two parts is more often an artist than a work.
            is_sequel = end == start + 1 and (is_tag or len(texts) > 2)
            is_sequel = is_sequel and _look(texts[end]) < NAME_LIKE
            if is_movement or (is_sequel and (is_work(head) or (is_numbered and not is_plain))):
                return [*texts[:start], " ".join(texts[start : end + 1]), *texts[end + 1 :]]
    return texts


def _parts(texts: list[str], artists: set[str], places: set[str], is_tag: bool) -> list[Part]:
    def several(role: Role, pieces: list[str]) -> list[Part]:
        parts = [_part(role, one, places) for one in pieces]
        for at, one in enumerate(parts):
            others = parts[:at] + parts[at + 1 :]
            beside, look = " ".join(it.name for it in others), max(it.look for it in others)
            parts[at] = one._replace(beside=beside, beside_look=look)
        return parts

    # What follows a work may be its movement, and so cannot be dropped on a guess.
    if not is_tag and len(texts) > 1 and not any(map(is_work, texts[:-1])):
        return several(Role.EITHER, texts)
    whole = _part(Role.TITLE, " ".join(texts), places)
    if not whole.key:
        return []
    if artists and whole.name not in artists and not whole.is_folder:
        whole = whole._replace(role=Role.CREDITED)
    pieces = texts if len(texts) > 1 else _WEAK_SEPARATOR.split(_plain(texts[0]))
    is_divided = len(texts) > 1 or (len(pieces) == 2 and not (is_tag and artists))
    return [whole, *(several(Role.PIECE, pieces) if is_divided else ())]


def _part(role: Role, text: str, places: set[str]) -> Part:
    plain = _plain(text)
    is_nameless = names_nothing(plain) or (role >= Role.EITHER and is_plain_remark(plain))
    key = "" if is_nameless else one_script(letters(without_numeral(plain)))
    name = _name(plain)
    return Part(role, key, name, sound(key), _look(plain), name in places)


def _look(text: str) -> float:
    text = _uninverted(text)
    words = re.findall(r"[^\W_]+", text)
    if _ENSEMBLE.search(text) and not _SENTENCE_WORD.search(text):
        return 2 * NAME_LIKE
    if not words or _SENTENCE_WORD.search(text) or is_work(text):
        return -NAME_LIKE
    is_person = words[0] in _given_names() and (len(words) in (2, 3) or "and" in words)
    if is_person or (words[0] == "the" and len(words) <= 3 and words[-1].endswith("s")):
        return NAME_LIKE
    if len(words) > 3 and "and" not in words:
        return -NAME_LIKE
    return 0.5 * (len(words) == 2)


def _bare(text: str) -> str:
    """A work keeps the brackets that give its movement or its catalogue number."""
    if has_form(text):
        return bare(text, lambda it: NUMBERED.match(it) or is_marking(it) or is_work(it))
    return bare(text)


def _plain(text: str) -> str:
    return TRACK_NUMBERS.sub("", _bare(text)).strip()


def _name(text: str) -> str:
    # A part loses what looks like a track number, and must still equal the artist "50 Cent".
    text = TRACK_NUMBERS.sub("", text) or text
    return one_script(letters(re.sub(r"^\W*the ", "", _uninverted(text))))


def _uninverted(text: str) -> str:
    """Catalogues write "Beatles, The" and "Dylan, Bob"."""
    last, _, first = text.strip().rpartition(", ")
    is_inverted = last and (first == "the" or (" " not in last and first in _given_names()))
    return f"{first} {last}" if is_inverted else text


@functools.lru_cache(256)
def _folder_names(folder: str) -> set[str]:
    """A folder such as "The Band - Greatest Hits (1999)" has two."""
    return {_name(bare(one)) for one in DASH.split(folded(folder))} - {""}


@functools.cache
def _given_names() -> set[str]:
    from nicknames import NickNamer  # A command that reads no name need not wait for this.

    names = NickNamer()
    return {*names.nickname_lookup, *names.canonical_lookup}
