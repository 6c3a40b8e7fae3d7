"""Find the names of audio files in bytes of any format, in one pass.

The pass looks for the few extensions that the names have. Only the text before each is decoded.
"""

import codecs
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import NamedTuple
from urllib.parse import unquote

from coverindex.surroundings.entries import wide_encoding, without_entities
from coverindex.surroundings.kinds import BINARY
from coverindex.surroundings.unpacking import CHUNK_BYTES
from coverindex.text import CODE_PAGES

#: How far before its extension a path may begin, and how far after its first byte a hit may end.
_BEFORE, _AFTER = 2048, 512
_EXTENSION = re.compile(r"\.[a-z0-9]{1,8}\Z")
_CONTROLS = bytes.maketrans(bytes(range(32)), b"\n" * 32)
_CONTROL = re.compile("[\0-\x1f\ufeff]")
_FIELD = re.compile(rb'[^\0-\x1f/\\"<>=:*]+')
_UNDECODED = re.compile("[\udc80-\udcff]")
#: In text a name goes on through any letter. In binary data, the next field may follow at once.
_GOES_ON = {False: re.compile(rb"\.?\w"), True: re.compile(rb"\.[a-z]{2}")}
_BACKSLASHED = re.compile(r"\\u([0-9a-fA-F]{4})|\\x([0-9a-fA-F]{2})|\\(\W)")
#: Traktor writes DIR="/:Music/:Pop/:" FILE="a.mp3".
_APART = re.compile(r"""/:?"\s+\w+="|/:""")


class Mention(NamedTuple):
    """The ways to read some text that ends with what may be a file's name."""

    texts: tuple[str, ...]
    is_binary: bool

    def readings(self) -> Iterator[str]:
        """Each text, and what it says without each kind of escape."""
        for text in self.texts:
            found = {text: None}
            for mark, undo in _ESCAPES:
                found |= {undo(one): None for one in found if mark in one}
            yield from found


def _without_backslashes(text: str) -> str:
    plain = _BACKSLASHED.sub(lambda it: it[3] or chr(int(it[1] or it[2], 16)), text)
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


_ESCAPES = (
    ("&", without_entities),
    ("\\", _without_backslashes),
    ('="', lambda text: _APART.sub("/", text)),
    ("%", lambda text: unquote(text, errors="surrogateescape")),
)


class Scanner:
    """Looks for some `names`, which are in lower case."""

    def __init__(self, names: Collection[str]) -> None:
        endings = {name: _EXTENSION.search(name) for name in names}
        extensions = {ending[0] for ending in endings.values() if ending}
        self._narrow = _any_of(one.encode() for one in extensions)
        # This is how an extension looks from its dot on, in either byte order.
        self._wide = _any_of(one.encode("utf-16-le")[:-1] for one in extensions)
        bare = (name for name, ending in endings.items() if not ending)
        self._bare = {name.encode(errors="surrogateescape") for name in bare}

    def mentions(self, chunks: Iterable[bytes]) -> Iterator[Mention]:
        data, start = bytearray(), 0
        for chunk in _narrowed(iter(chunks)):
            data += chunk
            if len(data) >= CHUNK_BYTES:
                yield from self._within(bytes(data), start, len(data) - _AFTER)
                data, start = data[-_BEFORE - _AFTER :], _BEFORE
        yield from self._within(bytes(data), start, len(data))

    def _within(self, data: bytes, start: int, stop: int) -> Iterator[Mention]:
        lower, is_binary = data.lower(), BINARY.search(data) is not None
        patterns = [self._narrow]
        fields = _FIELD.findall(lower.replace(b"  ", b"\n")) if self._bare else ()
        if bare := self._bare.intersection(map(bytes.strip, fields)):
            patterns.append(_any_of(bare))
        for hit in (hit for pattern in patterns for hit in pattern.finditer(lower, start)):
            if hit.start() < stop and not _GOES_ON[is_binary].match(lower, hit.end()):
                before = data[max(0, hit.start() - _BEFORE) : hit.end()]
                yield Mention(_decoded(before.translate(_CONTROLS).rpartition(b"\n")[2]), is_binary)
        for hit in self._wide.finditer(lower, start) if is_binary else ():
            after = lower[hit.end() + 1 : hit.end() + 7 : 2]
            goes_on = not lower[hit.end() : hit.end() + 6 : 2].strip(b"\0")
            if hit.start() < stop and not (goes_on and _GOES_ON[True].match(after)):
                texts = []
                for page, dot in (("utf-16-le", hit.start()), ("utf-16-be", hit.start() - 1)):
                    text = data[max(dot % 2, dot - _BEFORE) : max(dot, 0)].decode(page, "replace")
                    texts.append(_CONTROL.split(text)[-1] + hit[0][::2].decode())
                yield Mention(tuple(texts), is_binary=True)


def _narrowed(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Text that begins with the byte-order mark of UTF-16 or UTF-32, as UTF-8."""
    first = next(chunks, b"")
    chunks, page = chain([first], chunks), wide_encoding(first)
    if page and first.startswith("\ufeff".encode(page)):
        return (text.encode() for text in codecs.iterdecode(chunks, page, "replace"))
    return chunks


def _any_of(needles: Iterable[bytes]) -> re.Pattern[bytes]:
    longest_first = sorted(needles, key=len, reverse=True)
    return re.compile(b"|".join(map(re.escape, longest_first)) or rb"\A(?!)")


def _decoded(data: bytes) -> tuple[str, ...]:
    text = data.decode(errors="surrogateescape").removeprefix("\ufeff")
    if not _UNDECODED.search(text):
        return (text,)
    return tuple(dict.fromkeys([text, *(data.decode(page, "replace") for page in CODE_PAGES)]))
