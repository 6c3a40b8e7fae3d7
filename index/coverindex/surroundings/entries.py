"""Where the entries of a playlist or cue sheet stand in its bytes, and how they are written."""

import codecs
import html
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

from coverindex.text import CODE_PAGES, encodings

Format = Literal["m3u", "pls", "xspf", "smil", "cue"]

#: A playlist of 200,000 tracks is smaller.
LARGEST_BYTES = 64 << 20
#: No system has a longer path, even with each byte escaped.
_LONGEST_ENTRY = 3 * 4096
_SAMPLE_BYTES = 1 << 16

EXTENSIONS: dict[str, Format] = {
    **dict.fromkeys(("m3u", "m3u8", "vlc"), "m3u"),
    **dict.fromkeys(("wpl", "zpl", "smil", "asx", "wax", "wvx"), "smil"),
    "pls": "pls",
    "xspf": "xspf",
    "cue": "cue",
}
_BEGINNINGS: dict[Format, str] = {
    "m3u": r"#EXTM3U",
    "pls": r"\[playlist\]",
    "xspf": r"(<\?xml[^>]*>\s*)?<playlist\b[^>]*xspf",
    "smil": r"(<\?xml[^>]*>\s*)?<(\?wpl|\?zpl|smil|asx)\b",
}
# Each pattern captures an entry in its last group. Joined files have byte-order marks within.
_LINE = r"(?<![^\r\n])(?:\xef\xbb\xbf|\ufeff)*+[ \t]*+"
_REST = r"([^\r\n]*[^\r\n \t\x1a\0])"
_COMMENT = r"<!--.*?(?:-->|\Z)|"
_ENTRIES: dict[Format, str] = {
    "m3u": rf"{_LINE}(?!#){_REST}",
    "pls": rf"{_LINE}File\d+[ \t]*=[ \t]*+{_REST}",
    "xspf": _COMMENT + r"<(?:\w+:)?location\s*>\s*+(?:<!\[CDATA\[([^<]*?)\]\]>|([^<]*[^<\s]))",
    "smil": _COMMENT
    + r"""<(?:media|ref|audio)\b[^<]*?\s(?:src|href)\s*=\s*(?:"([^"]+)"|'([^']+)')""",
    "cue": rf'{_LINE}FILE[ \t]++(?:"([^\r\n]+)"|([^\r\n]*[^\r\n \t])[ \t]++\w|(\S+))',
}
# Each wide encoding, with a file's beginning in it: a byte-order mark, or two letters of ASCII.
_WIDE = {
    "utf-32-le": rb"\xff\xfe\0\0",
    "utf-32-be": rb"\0\0\xfe\xff",
    "utf-16-le": rb"\xff\xfe|[^\0]\0[^\0]\0",
    "utf-16-be": rb"\xfe\xff|\0[^\0]\0[^\0]",
}
_DECLARATION = re.compile(r"""\s*(?:<\?xml[^>]*encoding=["']|#EXTM3U\s+#EXTENC: *)([\w-]+)""")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z]+);")
_ESCAPE = re.compile("%[0-9A-Fa-f]{2}")
_NOT_IN_XML = re.compile("[\0-\x1f\ud800-\udfff]")
_NOT_IN_A_LINE = re.compile(r"[\r\n]|[ \t\x1a]\Z")
#: Such as "file:", "smb:" or Mopidy's "local:track:". One letter is a drive.
SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:(?=[/\\])|local:track:")


class Entry(NamedTuple):
    """A span of `Document.text`."""

    start: int
    end: int


class Spelling(NamedTuple):
    """One way to read an entry. `escaped_in` is the encoding of its percent escapes, if any."""

    path: str
    page: str
    escaped_in: str | None


def wide_encoding(data: bytes) -> str | None:
    return next((name for name, start in _WIDE.items() if re.match(start, data)), None)


def format_of(name: str, head: bytes) -> Format | None:
    """How a file begins counts for more than its extension."""
    text = head[:1024].decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    found = (format for format, start in _BEGINNINGS.items() if re.match(start, text, re.I))
    return next(found, EXTENSIONS.get(name.rpartition(".")[2].lower()))


def without_entities(text: str) -> str:
    """Unlike a browser, this leaves "R&B &copy" as it is."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


class Document:
    """`text` has a character for each byte, unless the file is UTF-16 or UTF-32.

    So an entry is replaced without decoding the rest, which may be in several code pages.
    """

    def __init__(self, format: Format, data: bytes) -> None:
        self.format, self._data, self._wide = format, data, wide_encoding(data)
        self._is_xml = format in ("xspf", "smil")
        whole = len(data) - len(data) % len(" ".encode(self._wide or "latin-1"))
        self.text = data[:whole].decode(self._wide or "latin-1", "surrogatepass")
        self._rest = data[whole:]

    def entries(self) -> Iterator[Entry]:
        for match in re.finditer(_ENTRIES[self.format], self.text, re.I | re.S | re.A):
            if match.lastindex and len(match[match.lastindex]) <= _LONGEST_ENTRY:
                start, end = match.span(match.lastindex)
                quoted = end - start > 2 and self.text[start] == self.text[end - 1] == '"'
                yield Entry(start + quoted, end - quoted)

    @cached_property
    def _declared(self) -> str | None:
        declared = _DECLARATION.match(self.text)
        with suppress(LookupError, UnicodeError):
            if declared and "<".encode(declared[1]) == b"<":
                return codecs.lookup(declared[1]).name
        return None

    @cached_property
    def pages(self) -> list[str]:
        """The encodings that the file may be in, the likeliest first."""
        if self._wide or self._declared:
            return [self._wide or self._declared or ""]
        lines = b"\n".join(line for line in self._data.splitlines() if not line.isascii())
        sample = lines[: lines.find(b"\n", _SAMPLE_BYTES) + 1 or 2 * _SAMPLE_BYTES]
        likely = list(encodings(sample.replace(b"\0", b"")))
        return likely if likely == ["utf-8"] else list(dict.fromkeys([*likely, *CODE_PAGES]))

    def is_ascii(self, entry: Entry) -> bool:
        return self.text[entry.start : entry.end].isascii()

    def spellings(self, entry: Entry) -> Iterator[Spelling]:
        """The paths that an entry may stand for, the likeliest first."""
        for page, text in self._decoded(entry):
            if self._is_xml and not self._is_cdata(entry):
                text = without_entities(text)
            is_url = self.format == "xspf" or SCHEME.match(text) is not None
            if not _ESCAPE.search(text):
                # A URL with a bare space comes from a program that escapes nothing.
                yield Spelling(text, page, "utf-8" if is_url and " " not in text else None)
                continue
            plain = [Spelling(text, page, None)]
            paths = {unquote(text, it, "surrogateescape"): it for it in ("cp1252", "utf-8")}
            escaped = [Spelling(path, page, inner) for path, inner in reversed(paths.items())]
            yield from escaped + plain if is_url else plain + escaped

    def written(self, entry: Entry, spelling: Spelling, prefix: str, path: str) -> str:
        """What stands for `prefix + path` in the place of an entry. Raises ValueError."""
        if spelling.escaped_in:
            old = self.text[entry.start : entry.end]
            bare = "/\\" + "".join(set(old) & set(" !$&'()*+,;=@[]") - set("&;" * self._is_xml))
            prefix = quote(prefix, bare + ":|@", spelling.escaped_in, "surrogateescape")
            path = quote(path, bare, spelling.escaped_in, "surrogateescape")
        # Bytes that are not UTF-8 would make some players refuse a playlist that was.
        is_raw = spelling.page == "utf-8" and self.pages != ["utf-8"]
        text, errors = prefix + path, "surrogateescape" if is_raw else "strict"
        if (_NOT_IN_XML if self._is_xml else _NOT_IN_A_LINE).search(text):
            raise ValueError("the name has a line break, or another character that it cannot hold")
        if self._is_xml and not self._is_cdata(entry):
            text, errors = html.escape(text).replace("&#x27;", "&apos;"), "xmlcharrefreplace"
            if self.text[entry.start - 1] != "'":
                text = text.replace("&apos;", "'")
        data = text.encode(spelling.page, errors)
        return text if self._wide else data.decode("latin-1")

    def replaced(self, changes: dict[Entry, str]) -> bytes:
        pieces: list[str] = []
        position = 0
        for entry, text in sorted(changes.items()):
            pieces += self.text[position : entry.start], text
            position = entry.end
        text = "".join([*pieces, self.text[position:]])
        return text.encode(self._wide or "latin-1", "surrogatepass") + self._rest

    def _is_cdata(self, entry: Entry) -> bool:
        return self.text.endswith("<![CDATA[", 0, entry.start)

    def _decoded(self, entry: Entry) -> Iterator[tuple[str, str]]:
        text = self.text[entry.start : entry.end]
        if self._wide or text.isascii():
            yield self._wide or self._declared or "utf-8", text
            return
        data, seen = text.encode("latin-1"), set()
        # Linux players take the bytes for the name, whatever they mean.
        for page in (self._declared or "utf-8", "utf-8", *self.pages):
            with suppress(UnicodeError):
                text = data.decode(page, "surrogateescape" if page == "utf-8" else "strict")
                if text not in seen:
                    seen.add(text)
                    yield page, text
