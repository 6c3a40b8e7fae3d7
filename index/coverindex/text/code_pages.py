"""Which legacy code page a short text is in, judged by whether its words could be words.

Statistical detectors need paragraphs; a cue sheet or a tag may hold a single accented letter.
"""

import re
from collections.abc import Callable

_WESTERN = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúüªº",
    "áàâãçéêíóôõúªº",
    "àèéìíòóùúïç",
    "åæøäöéšž",
    "áðéíóúýþæö",
)
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = "".join(map(chr, range(0x430, 0x450))) + "ёєіїґўјљњћђџ"
_GREEK = "".join(map(chr, range(0x3AC, 0x3CF))) + "ΐ"
_VOWELS = set("аеёиоуыэюяєіїъαεηιουωάέήίόύώ")
_PUNCTUATION = set("\u2018\u2019“”„«»…\u2013—•·¡¿©®™°№€£§\u00b4\u00d7½¼¾\xa0")
_INSIDE_WORDS = set("\u2019\u00b4\u2013—…·\xa0")

# The alphabets of each single-byte page. A word keeps to one of them.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1251": (_CYRILLIC,),
    "cp1253": (_GREEK,),
    "cp1254": ("çğ\u0131öşüâîû\u0307",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp866": (_CYRILLIC,),
    "koi8_r": (_CYRILLIC,),
}
# The codes of punctuation and of the everyday characters in each double-byte page.
_EVERYDAY = {
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp949": ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
    "gbk": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp950": ((0xA140, 0xC67E),),
}
_COMMON = ("cp1252", "cp1250", "cp1251", "cp932", "cp949", "gbk", "cp950", "cp1253", "cp1254")
# These are chosen only where they fit better than every common page.
_RARE = ("cp850", "mac_roman", "cp866", "koi8_r")
_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+")
_ENOUGH_WORDS = 500


def likeliest_code_pages(data: bytes, confirm: Callable[[str], bool] | None = None) -> list[str]:
    """The pages that fit `data` best, the commonest first. Empty if none makes sense of it.

    Pages whose text `confirm` accepts go before all others.
    """
    texts = {}
    for page in _COMMON + _RARE:
        try:
            texts[page] = data.decode(page)
        except UnicodeDecodeError:
            continue
    confirmed = {page: text for page, text in texts.items() if confirm and confirm(text)}
    oddness = {
        page: (_odd_share(text, page), page in _RARE) for page, text in (confirmed or texts).items()
    }
    best = min(oddness.values())
    if best[0] > 0.5 and not confirmed:
        return []
    return [page for page in oddness if oddness[page] == best]


def _odd_share(text: str, page: str) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii()][:_ENOUGH_WORDS]
    oddness = _ideograph_oddness if page in _EVERYDAY else _letter_oddness
    return sum(oddness(word, page) for word in words) / max(1, len(words))


def _letter_oddness(word: str, page: str) -> float:
    inner = word.strip("".join(_PUNCTUATION))
    if len(word) - len(inner) > 3:
        return 1.0
    parts = "".join(" " if letter in _INSIDE_WORDS else letter for letter in inner).split()
    return float(not all(part.isascii() or _could_be_word(part, page) for part in parts))


def _could_be_word(word: str, page: str) -> bool:
    lower = word.lower()
    special = [letter for letter in lower if not letter.isascii()]
    if not any(set(special) <= set(alphabet) for alphabet in _ALPHABETS[page]):
        return False
    if not (word.replace("ß", "").isupper() or word[1:] == word[1:].lower()):
        return False
    if _ALPHABETS[page] == (_CYRILLIC,):
        spoken = len(word) < 3 or word.isupper() or bool(_VOWELS & set(lower))
        return len(special) == len(lower) and spoken and lower[0] not in "ъыь"
    if _ALPHABETS[page] == (_GREEK,):
        stressed = len(word) < 4 or word.isupper() or len(re.findall("[άέήίόύώΐ]", lower)) == 1
        return len(special) == len(lower) and stressed and not re.search("ΰ|ς.|\u03c3$", lower)
    return len(special) < len(lower) - 1 or len(special) < 3


def _ideograph_oddness(word: str, page: str) -> float:
    # One ideograph against Latin letters is an accented letter that swallowed its neighbour.
    if re.search(r"[A-Za-z][^A-Za-z]([A-Za-z]|$)|^[^A-Za-z][A-Za-z]", word):
        return 1.0
    codes = [int.from_bytes(sign.encode(page, "replace")) for sign in word if not sign.isascii()]
    everyday = sum(
        any(low <= code <= high for low, high in _EVERYDAY[page])
        and (page not in ("cp949", "gbk") or code & 0xFF >= 0xA1)
        for code in codes
    )
    return 1 - everyday / len(codes)
