"""One title in two scripts. Both functions take text that has been through `folding.fold`."""

import functools
import re
import unicodedata

from anyascii import anyascii
from opencc import OpenCC

_HAN = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")
_KATAKANA = re.compile("[\u30a1-\u30f6]")
_TO_HIRAGANA = ord("あ") - ord("ア")
#: The spellings on which romanisations differ, each with the one that stands for them all.
_VARIANTS = (
    ("[yj]", "i"),
    ("(?<=[sz])h|(?<=g)h", ""),
    ("t?[ck]?h|ts", "c"),
    ("[fw]", "v"),
    ("ng", "g"),
    ("i+(?=[aeou])|(?<=o)u", ""),
    (r"([a-z])\1+", r"\1"),
)
#: Shorter titles sound like too many others. Han loses its tones, and so needs more letters.
_FEWEST_LETTERS, _FEWEST_HAN = 4, 3


def one_script(text: str) -> str:
    """`text` with katakana as hiragana, and Han characters in their simplified Chinese forms."""
    if _HAN.search(text):
        # A character that is converted in some phrases only must end up the same in all.
        text = _HAN.sub(lambda han: _simplified(han[0]), _converter("t2s").convert(text))
    return _KATAKANA.sub(lambda kana: chr(ord(kana[0]) + _TO_HIRAGANA), text)


def sound(key: str) -> str:
    """What a title's letters have in common with its usual romanisations; empty if too little.

    Different words can sound alike, so this is only for comparing Latin with another script.
    """
    if not key.isascii():
        if len(key) < _FEWEST_HAN and _HAN.search(key):
            return ""
        key = "".join(map(_romanised, key))
        # anyascii goes letter by letter, and so has "y" for the upsilon of a Greek diphthong.
        key = re.sub("(?<=[ae])Y", "v", key).replace("oY", "ou")
        key = re.sub(r"[\W_]", "", key.lower())
    if len(key) < _FEWEST_LETTERS:
        return ""
    for spellings, plain in _VARIANTS:
        key = re.sub(spellings, plain, key)
    return key


def _romanised(character: str) -> str:
    name, latin = unicodedata.name(character, ""), anyascii(character)
    if name.startswith("HANGUL"):
        # The letter that anyascii calls "L" is written "r" at the start of a syllable.
        return latin.replace("L", "r").lower()
    if name.endswith("SMALL TU"):
        return ""
    return "Y" if name.endswith("UPSILON") else latin.lower()


@functools.cache
def _simplified(character: str) -> str:
    return _converter("tw2s").convert(_converter("jp2t").convert(character))


_converter = functools.cache(OpenCC)
