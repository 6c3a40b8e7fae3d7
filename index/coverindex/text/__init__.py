"""Users' text: reading it in the encodings that editors and rippers write, and showing it."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from coverindex.errors import CoverIndexError

CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"),
    *("cp932", "cp949", "gb18030", "big5", "cp866", "koi8-r", "cp850", "mac-roman"),
)
_ENCODINGS = ("ascii", "utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", *CODE_PAGES)
# chardet takes every encoding to be equally common, and so reads "Déjà vu" as Serbian.
_PRIOR_ODDS = {"cp1252": 4, "cp850": 0.1, "mac-roman": 0.1}
# Controls, line separators, overrides of the writing direction, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


def decode_text(data: bytes, *, name: str, confirm: Callable[[str], bool] | None = None) -> str:
    """The text of the file `name`, with "\\n" for line ends and no byte-order mark.

    Where the code page is in doubt, outside lines that begin with "#", the file is refused.
    See `readings` for `confirm`.
    """
    (page, text), *rivals = readings(data, name=name, confirm=confirm).items()
    for rival, other in rivals:
        pairs = zip(text.split("\n"), other.split("\n"), strict=False)
        for number, (one, another) in enumerate(pairs, 1):
            if one != another and not one.lstrip().startswith("#"):
                raise CoverIndexError(
                    printable(
                        f"{name} is not UTF-8, and its code page is ambiguous: line {number} is "
                        f"'{one[:60]}' in {page} and '{another[:60]}' in {rival}; "
                        "save the file as UTF-8"
                    )
                )
    return text


def readings(
    data: bytes, *, name: str, confirm: Callable[[str], bool] | None = None
) -> dict[str, str]:
    """The likeliest text of `data`, then any other that fits it as well, by their encodings.

    `confirm(text)` brings outside evidence, such as that a file named in the text exists.
    If it holds for some code pages, the others are ruled out.
    """
    fits, texts = encodings(data), {}
    for page in fits:
        with suppress(UnicodeError):
            texts[page] = _tidied(data.decode(page))
    if not texts:
        raise CoverIndexError(printable(f"{name} is not in a known encoding: save it as UTF-8"))
    best, *others = [page for page in texts if confirm and confirm(texts[page])] or texts
    rivals = (page for page in others if fits[page] >= fits[best] and texts[page] != texts[best])
    return {page: texts[page] for page in (best, *rivals)}


def encodings(data: bytes) -> dict[str, float]:
    """How well each possible encoding fits `data`, the likeliest first. Binary data has none."""
    if b"\0" not in data.rstrip(b"\0"):
        # Loading chardet takes a tenth of a second, which no command should pay for UTF-8.
        if data.startswith(codecs.BOM_UTF8) or data.decode(errors="ignore").encode() == data:
            return {"utf-8": 1.0}
        # Words in ASCII, such as a cue sheet's commands, would drown the few that tell.
        words = dict.fromkeys(re.findall(rb"[@-\xff]+", data))
        data = b" ".join(word for word in words if not word.isascii())
    import chardet

    found = chardet.detect_all(
        data, ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False
    )
    fits = {each["encoding"]: each["confidence"] for each in found if each["encoding"]}
    odds = {page: fit * _PRIOR_ODDS.get(page, 1) for page, fit in fits.items()}
    # A rare code page is no rival to a common one that fits about as well.
    return {page: min(fits[page], odds[page]) for page in sorted(odds, key=lambda it: -odds[it])}


def printable(text: str) -> str:
    """`text` on one line, with nothing that a terminal would act on or fail to encode."""
    return _UNPRINTABLE.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    if 0xDC80 <= code <= 0xDCFF:
        return f"\\x{code - 0xDC00:02x}"
    return _ESCAPES.get(match[0]) or (f"\\x{code:02x}" if code < 0x80 else f"\\u{code:04x}")


def _tidied(text: str) -> str:
    # DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    # Matching only from the first of a run of returns keeps the time linear.
    return re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n")
