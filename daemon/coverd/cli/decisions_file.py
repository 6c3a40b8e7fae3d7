"""The file of `coverd decisions`: the socket method's answer, as JSON that a person can read."""

import json
import os
import re
import reprlib
import sys
from base64 import b64decode
from contextlib import suppress
from typing import IO, Any

from coverd.reports.backup import FORMAT, FORMAT_KEY, SECTIONS
from coverindex.errors import CoverIndexError
from coverindex.host.storage import Agreement, Decisions
from coverindex.host.types import LOSSES
from coverindex.text import decode_text

_LARGEST_BYTES = 256 << 20
#: That of a file's audio data, or the shorter one of a track that was added from features.
_DIGEST = re.compile("[0-9a-f]{64}|[0-9a-f]{32}", re.IGNORECASE)
_SHA256 = re.compile("[0-9a-f]{64}", re.IGNORECASE)
_HEXADECIMAL = "64 hexadecimal digits"
_INTEGER = re.compile("-?[0-9]{1,30}")


class _Malformed(Exception):
    pass


def read(stream: IO[bytes], name: str) -> Decisions:
    """The decisions in an export. Any fault refuses the whole file."""
    try:
        return _decisions(_document(stream.read(_LARGEST_BYTES + 1)))
    except (_Malformed, CoverIndexError) as error:
        raise CoverIndexError(f"nothing was imported from {name}: {error}") from None


def _document(data: bytes) -> dict[str, Any]:
    foreign = _Malformed("it is not a file that `coverd decisions` wrote")
    if not data.strip():
        raise _Malformed("it is empty")
    # Without its zero bytes, ASCII reads the same in UTF-16.
    if FORMAT_KEY.encode() not in data.replace(b"\0", b""):
        raise foreign
    if len(data) > _LARGEST_BYTES:
        raise _Malformed('it is larger than 256 MiB: remove its "fingerprints"')
    try:
        document = json.loads(decode_text(data, name="it"), object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise _Malformed(
            f"it is cut short or is not valid JSON ({cause[0].lower()}{cause[1:]} at line "
            f"{error.lineno}, column {error.colno}): mend it there, or export it again"
        ) from None
    except (RecursionError, ValueError):
        raise foreign from None
    if not isinstance(document, dict) or FORMAT_KEY not in document:
        raise foreign
    version = document[FORMAT_KEY]
    if type(version) not in (int, float) or not version >= 1:
        raise _wrong(FORMAT_KEY, "the file", version, f"the format's number, {FORMAT}")
    if version > FORMAT:
        raise _Malformed(f"it has format {version}, and this coverd reads {FORMAT}: upgrade coverd")
    return document


def _unique_keys(items: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in items:
        if key in found:
            raise _Malformed(f"one object has the key {reprlib.repr(key)} twice: remove one")
        found[key] = value
    return found


def _decisions(document: dict[str, Any]) -> Decisions:
    found = Decisions({}, set(), {})
    for is_confirmed, (section, mark) in SECTIONS.items():
        for place, entry in _entries(document, section):
            verdicts = found.pairs.setdefault(_pair(entry, place), [is_confirmed])
            if verdicts[0] != is_confirmed:
                raise _Malformed(f"{place} is among the dismissals too: remove one of the two")
            if not isinstance(replaced := entry.get(mark, False), bool):
                raise _wrong(mark, place, replaced, "true or false")
            if replaced:
                verdicts[1:] = [not is_confirmed]
    for place, entry in _entries(document, "keeps"):
        found.keeps.add((_digest(entry, place), _path(entry, place)))
    try:
        for audio, text in document.get("fingerprints", {}).items():
            found.fingerprints[bytes.fromhex(audio)] = b64decode(text, validate=True)
    except (AttributeError, TypeError, ValueError):
        raise _Malformed('"fingerprints" is damaged: remove it, or export again') from None
    if document[FORMAT_KEY] < 2 and "agreements" not in document:
        return found
    agreements = [_agreement(entry, place) for place, entry in _entries(document, "agreements")]
    return found._replace(agreements=tuple({one[:2]: one for one in agreements}.values()))


def _agreement(entry: dict[str, Any], place: str) -> Agreement:
    kept, losses, kept_place = entry.get("kept"), entry.get("losses"), f'"kept" in {place}'
    if not isinstance(kept, dict):
        raise _wrong("kept", place, kept, 'an object with "path", "audio" and "sha256"')
    if not (isinstance(losses, list) and all(name in list(LOSSES) for name in losses)):
        raise _wrong("losses", place, losses, f"a list of any of {', '.join(LOSSES)}")
    return Agreement(
        path=_path(entry, place),
        sha256=_text(entry, "sha256", place, _SHA256, _HEXADECIMAL),
        inode=int(_text(entry, "inode", place, _INTEGER, "a whole number in quotes")),
        mtime_ns=int(_text(entry, "mtime_ns", place, _INTEGER, "a whole number in quotes")),
        kept_path=_path(kept, kept_place),
        kept_sha256=_text(kept, "sha256", kept_place, _SHA256, _HEXADECIMAL),
        losses=tuple(losses),
        audio=_digest(entry, place),
        kept_audio=_digest(kept, kept_place),
    )


def _entries(document: dict[str, Any], section: str) -> list[tuple[str, dict[str, Any]]]:
    """Each entry of a list, with words for its place."""
    if not isinstance(entries := document.get(section), list):
        raise _wrong(section, "the file", entries, "a list, which may be empty")
    placed = [(f'entry {number} of "{section}"', it) for number, it in enumerate(entries, 1)]
    for place, entry in placed:
        if not isinstance(entry, dict):
            raise _Malformed(f"{place} is {reprlib.repr(entry)}, and must be an object")
    return placed


def _pair(entry: dict[str, Any], place: str) -> tuple[bytes, bytes]:
    digests = []
    for side in "ab":
        if not isinstance(entry.get(side), dict):
            raise _wrong(side, place, entry.get(side), 'an object with "audio"')
        digests.append(_digest(entry[side], f'"{side}" in {place}'))
    if digests[0] == digests[1]:
        raise _Malformed(f"{place} names the same audio twice")
    return min(digests), max(digests)


def _digest(entry: dict[str, Any], place: str) -> bytes:
    return bytes.fromhex(_text(entry, "audio", place, _DIGEST, _HEXADECIMAL))


def _text(entry: dict[str, Any], key: str, place: str, form: re.Pattern[str], allowed: str) -> str:
    if not (isinstance(value := entry.get(key), str) and form.fullmatch(value.strip())):
        raise _wrong(key, place, value, allowed)
    return value.strip().lower()


def _path(entry: dict[str, Any], place: str) -> str:
    path = entry.get("path")
    if isinstance(path, str) and path and "\0" not in path:
        # The export may come from another locale, with letters that this one lacks.
        for encoding in (sys.getfilesystemencoding(), "utf-8"):
            with suppress(UnicodeEncodeError):
                return os.fsdecode(path.encode(encoding, "surrogateescape"))
    raise _wrong("path", place, path, "a file's path")


def _wrong(key: str, place: str, value: Any, allowed: str) -> _Malformed:
    found = "missing" if value is None else reprlib.repr(value)
    return _Malformed(f'"{key}" of {place} is {found}, and must be {allowed}')
