"""Users' text: reading it in the encodings that editors and rippers write, and showing it."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from coverindex.errors import CoverIndexError
from coverindex.text.code_pages import likeliest_code_pages

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Controls, line separators, overrides of the writing direction, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


class Reading(NamedTuple):
    encoding: str
    text: str


def decode_text(
    data: bytes,
    *,
    name: str,
    encoding: str | None = None,
    confirm: Callable[[str], bool] | None = None,
) -> str:
    """The text of the file `name`, with "\\n" for line ends and no byte-order mark.

    Where several code pages fit, and they differ outside lines that begin with "#", the file is
    refused. See `readings` for `confirm`.
    """
    best, *others = readings(data, name=name, encoding=encoding, confirm=confirm)
    for other in others:
        pairs = zip(best.text.split("\n"), other.text.split("\n"), strict=False)
        for number, (one, another) in enumerate(pairs, 1):
            if one != another and not one.lstrip().startswith("#"):
                raise CoverIndexError(
                    printable(
                        f"{name} is not UTF-8, and its code page is ambiguous: line {number} is "
                        f"'{one[:60]}' in {best.encoding} and '{another[:60]}' in "
                        f"{other.encoding}; save the file as UTF-8"
                    )
                )
    return best.text


def readings(
    data: bytes,
    *,
    name: str,
    encoding: str | None = None,
    confirm: Callable[[str], bool] | None = None,
) -> list[Reading]:
    """The equally plausible texts that `data` may be, the commonest encoding first.

    `confirm(text)` brings outside evidence, such as that a file named in the text exists.
    If it holds for some code pages, the others are ruled out.
    """
    encoding = _evident_encoding(data) or encoding
    try:
        return [_read(data, encoding or "utf-8")]
    except LookupError:
        raise CoverIndexError(
            printable(f"{encoding} is not a known encoding: use a name such as cp1252")
        ) from None
    except UnicodeError:
        pages = [] if encoding else likeliest_code_pages(data, confirm)
    if not pages:
        expected = f"valid {encoding}" if encoding else "text in a known encoding"
        raise CoverIndexError(printable(f"{name} is not {expected}: save the file as UTF-8"))
    distinct: dict[str, Reading] = {}
    for reading in (_read(data, page) for page in pages):
        distinct.setdefault(reading.text, reading)
    return list(distinct.values())


def printable(text: str) -> str:
    """`text` on one line, with nothing that a terminal would act on or fail to encode."""
    return _UNPRINTABLE.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    if 0xDC80 <= code <= 0xDCFF:
        return f"\\x{code - 0xDC00:02x}"
    return _ESCAPES.get(match[0]) or (f"\\x{code:02x}" if code < 0x80 else f"\\u{code:04x}")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _read(data: bytes, encoding: str) -> Reading:
    # DOS editors end a file with Ctrl-Z.
    text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        # Matching only from the first of a run of returns keeps the time linear.
        text = re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n")
    return Reading(encoding, text)
