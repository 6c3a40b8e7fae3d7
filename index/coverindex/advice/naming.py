"""Whether a file says which song it is, and whether another file says as much."""

import os
import re

from coverindex.advice.albums.names import album_key
from coverindex.advice.places import words
from coverindex.store.files import FileRecord
from coverindex.text.titles import title_key

# What rippers, cameras and messengers call a thing whose name they do not know.
_PLACEHOLDER = re.compile(
    r"((audio ?|cd ?)?(track|titel|piste|pista)|unknown|untitled|no|various|va)?"
    r"( ?(artists?|title))?[ \d]*|(aud|ptt|doc|rec|vid|img|file)[ \d]*\d{4}.*"
)
_FORMATS = re.compile(r"aac|aiff|alac|cbr|flac|kbps|lossless|lossy|ogg|opus|vbr|vorbis|wav|wma")
# What download sites and video channels add to a name.
_STAMP = re.compile(
    r"(https?://|www\.)\S+|\S+\.(com|net|org|ru|info)\b|(?<=\w)vevo$| - topic$"
    r"|[(\[](official|lyrics?|audio|video|music|hd|hq|\s)+[)\]]",
    re.IGNORECASE,
)
_LONGEST_NUMBER = 4
_LINKING_WORDS = {"the", "and", "feat", "featuring", "ft", "with", "vs"}


def _said(text: str | None) -> set[str]:
    """The words of a tag, unless it is a placeholder."""
    found = words(_STAMP.sub(" ", text or ""))
    return set() if _PLACEHOLDER.fullmatch(found) else set(found.split())


def is_placeholder(tag: str) -> bool:
    """Whether a tag only says that nobody knew the name, as "Track 01" does."""
    return not _said(tag)


def _stem(file: FileRecord) -> str:
    return os.path.splitext(os.path.basename(file.path))[0]


def _said_by_path(file: FileRecord) -> set[str]:
    """The words of a file's name, if that is more than a number or a code."""
    found = _said(_stem(file)) if title_key(None, None, file.path) else ()
    return {one for one in found if len(one) > 1 and one.isalpha() and not _FORMATS.fullmatch(one)}


def _is_coded(file: FileRecord) -> bool:
    """Whether a program named it, as in "a8f3e2" or "Track 01". A bare number is a place."""
    return not _said_by_path(file) and len(_stem(file)) > _LONGEST_NUMBER


def _is_titled(file: FileRecord) -> bool:
    """Whether its name is written as a title is, and not as a label such as "loose"."""
    return bool(_said_by_path(file)) and not _stem(file).islower()


def names_given(file: FileRecord) -> tuple[bool, ...]:
    """Which names it has, the weightiest first."""
    title, by_path = bool(_said(file.title)), (not _is_coded(file), _is_titled(file))
    tags = title, bool(_said(file.artist)), bool(album_key(file.album))
    return *tags, *(title or one for one in by_path)


def lost_names(going: FileRecord, staying: FileRecord) -> dict[str, str]:
    """The names that only `going` gives, by what they name. Other spellings are the same name."""
    tagged = _said(staying.title) | _said(staying.artist)
    in_path = set(words(staying.path).split())
    lost = {}
    if (title := _said(going.title)) and not title <= tagged:
        own, theirs = (title_key(one.title, one.artist, "") for one in (going, staying))
        if own is None or own != theirs:
            lost["title"] = going.title
    # A channel's name is the artist's without its spaces.
    joined = words(staying.artist or "").replace(" ", "")
    if (artist := _said(going.artist) - _LINKING_WORDS) and not artist & {*tagged, joined}:
        lost["artist"] = going.artist
    album = album_key(_STAMP.sub(" ", going.album or ""))
    if album and not album_key(staying.album) and not set(album.split()) <= in_path:
        lost["album"] = going.album
    name = _said_by_path(going)
    if name and not title and not _said(staying.title) and not name & in_path:
        is_derived = f" {words(_stem(staying))} " in f" {words(_stem(going))} "
        is_only = _is_coded(staying) or (_is_titled(going) and not _said_by_path(staying))
        # Of two names that may each be the song's, only "Artist - Title" is known to be.
        if " - " in _stem(going) or (is_only and not is_derived):
            lost["name"] = _stem(going)
    return {what: name for what, name in lost.items() if name}
