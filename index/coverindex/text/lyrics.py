"""The sung lines in a tag, an LRC file or a transcript, without their markup and credits."""

import re

#: Characters that are looked at, and characters that are kept. A long rap has 6,000.
LONGEST_SOURCE, LONGEST_LYRICS = 1 << 18, 8000

# The time of a word, which may stand within it: in enhanced LRC, or after text on its line.
_WORD_TIME = re.compile(r"[<\[]\d[\d:.,]{2,20}[>\]]")
# The time of a line, a header such as [ar:Artist], and a heading such as [Chorus].
_BRACKETED = re.compile(r"\[[^\[\]\n]{0,300}\]")
_NOT_SUNG = re.compile(
    # An address or a notice, and a credit such as "Composer: Name".
    r"https?:|www\.|\w\.(com|net|org)\b|[©℗]|^[^:\uff1a]{2,24}[:\uff1a]|^\(.*\)$"
    # Speech models learnt these from the subtitles of videos, and write them over any music.
    r"|subscrib|subt[ií]t|sous-titr|untertitel|sottotitoli|legendas|субтитр|字幕|チャンネル登録"
    r"|for watching|ご視聴|시청해|구독|订阅|訂閱",
    re.IGNORECASE,
)
_BACKING = re.compile(
    r"instrumenta|\binstr?\b|karaok|backing|play-?(back|along)|(off|no|without)[ -]?vocal"
    r"|minus one|минус|караоке|инструментал|カラオケ|インスト|伴奏|纯音乐|純音樂|반주",
    re.IGNORECASE,
)


def sung_lines(text: str) -> str:
    """Each distinct line once, in order, with "\\n" between them."""
    text = _BRACKETED.sub(" ", _WORD_TIME.sub("", text[:LONGEST_SOURCE]))
    pieces = re.sub("[♪♫\0\ufeff]", "\n", text).splitlines()
    lines = (" ".join(piece.split()).strip("; ") for piece in pieces)
    sung = (line for line in lines if any(map(str.isalpha, line)) and not _NOT_SUNG.search(line))
    return "\n".join(dict.fromkeys(sung))[:LONGEST_LYRICS]


def names_a_backing(*names: str | None) -> bool:
    """Whether a title, an album or a file's name says that nobody sings."""
    return any(_BACKING.search(name.replace("_", " ")) for name in names if name)
