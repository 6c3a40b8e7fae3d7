"""What a song is called: the plainest title that its versions share."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from coverindex.advice.naming import is_placeholder
from coverindex.store.files import FileRecord
from coverindex.text.folding import searchable
from coverindex.text.titles import naming_key, title_key, title_letters

#: Where a remark may begin, and where a title may follow an artist or an album.
_BREAK = re.compile(
    r"\s+[-\u2010-\u2015~/|]+\s*|\s*[\u2014\u2015\u301c]\s*|\s*(?=[(\[{\uff08\u3010\u3014])"
    r"|\s+(?=(?:feat|featuring|ft)\b)",
    re.IGNORECASE,
)
#: In a tag, a number with only a space after it belongs to the title, as in "99 Luftballons".
_NUMBER_IN_TAG = re.compile(r"^(0\d\s+|\d{1,3}[.)]\s+)(?=\S)")
_NUMBER_IN_NAME = re.compile(r"^((\d[-.]?)?\d\d[\s.)-]+|[A-D]?\d[.)]\s*|[A-D]\d\s+)(?=\S)")
_MOST_BREAKS = 8


class Name(NamedTuple):
    text: str
    #: None if the text names no song, as "Track 01" does not.
    key: str | None
    is_tagged: bool


def song_title(versions: Sequence[Sequence[FileRecord]]) -> str:
    """`versions` has the files of each performance. The first one decides where nothing else does.

    Titles count before the names of files. A spelling in mixed case is taken to be the careful one.
    """
    names = [list(dict.fromkeys(map(name_of, files))) for files in versions]
    tagged = Counter(key for own in names for key in {it.key for it in own if it.is_tagged})
    shared = Counter(key for own in names for key in {it.key for it in own})
    spelt = Counter(name for own in names for name in own)
    if len(spelt) == 1:
        return names[0][0].text
    texts = [searchable(name.text) for name in spelt]

    def merit(name: Name) -> tuple[int, ...]:
        start = searchable(name.text) + " "
        begins = sum(text.startswith(start) for text in texts)
        is_careful = not (name.text.isupper() or name.text.islower())
        votes = tagged[name.key], shared[name.key], begins
        return name.key is not None, *votes, name.is_tagged, is_careful, spelt[name]

    return max(spelt, key=merit).text


def name_of(file: FileRecord) -> Name:
    """A file's title or else its name, without track numbers, artists and remarks."""
    return _name(file.title, file.artist, os.path.basename(file.path))


def tag_key(title: str, artist: str | None) -> str | None:
    """Equal for the spellings of one title. None for a placeholder."""
    key = title_letters(title, artist)
    return key if key and (naming_key(key) or not is_placeholder(title)) else None


@lru_cache(4096)
def _name(title: str | None, artist: str | None, name: str) -> Name:
    if title and (key := tag_key(title, artist)):
        return Name(_plainest(title, artist, key, _NUMBER_IN_TAG), key, True)
    stem = re.sub(r"(?<=.)\.(?!\d+$)\w{2,5}$", "", name).replace("_", " ")
    if key := title_key(None, artist, name):
        return Name(_plainest(stem, artist, key, _NUMBER_IN_NAME), key, False)
    return Name(title or stem, None, bool(title))


def _plainest(text: str, artist: str | None, key: str, number: re.Pattern[str]) -> str:
    """The shortest stretch between two breaks that still has the `key`."""
    text = " ".join(text.split())
    breaks = list(_BREAK.finditer(text))[:_MOST_BREAKS]
    starts, ends = [0, *(it.end() for it in breaks)], [*(it.start() for it in breaks), len(text)]
    stretches = {text[start:end] for start, end in product(starts, ends) if start < end}
    if stretches == {text} and not number.match(text):
        return text
    stretches |= {number.sub("", stretch) for stretch in stretches}
    ordered = sorted(stretches, key=lambda stretch: (len(stretch), stretch))
    return next((it for it in ordered if title_letters(it, artist) == key), text)
