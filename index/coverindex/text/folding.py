"""The form in which text is compared: by titles, by searches and by the report's page."""

import functools
import unicodedata

from anyascii import anyascii

# The alphabets with accents or optional vowel points, and the quotation marks, lie in this range.
# Kana lie beyond it, and so keep their voicing marks, which tell words apart.
_CHARACTERS = range(0x80, 0x2020)
#: What a search puts for each apostrophe, which people leave out, and for each dash.
PUNCTUATION = dict.fromkeys(map(ord, "'`\xb4\u02b9\u02bb\u02bc\u2018\u2019\u2032\uff07"), "")
PUNCTUATION |= dict.fromkeys(range(0x2010, 0x2016), "-")


def searchable(text: str) -> str:
    """The form in which every search compares its words with tags and paths."""
    return fold(text.translate(PUNCTUATION))


def fold(text: str) -> str:
    """`text` without case and accents, and with Latin letters and quotation marks in ASCII.

    Other scripts are not transliterated, because different words would then become equal.
    """
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", decomposed.translate(replacements()))


@functools.cache
def replacements() -> dict[int, str]:
    """What `fold` puts for each code point that it changes in decomposed, lower-case text."""
    characters = (each for each in map(chr, _CHARACTERS) if each == each.lower())
    decomposed = (each for each in characters if unicodedata.is_normalized("NFKD", each))
    return {ord(each): plain for each in decomposed if (plain := _plain(each)) != each}


def _plain(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    name = unicodedata.name(character, "")
    if name.startswith("LATIN") or name.endswith(("QUOTATION MARK", "LETTER APOSTROPHE")):
        return anyascii(character).lower()
    return character.casefold()
