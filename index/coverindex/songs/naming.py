"""What a song is called: the plainest title that its versions share."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from itertools import product
from typing import NamedTuple

from coverindex.advice.naming import is_placeholder
from coverindex.store.files import FileRecord
from coverindex.text.folding import searchable
from coverindex.text.titles import DASH, naming_key, spaced_name, title_key, title_letters

#: Where a remark may begin, and where a title may follow an artist or an album.
_BREAK = re.compile(
    DASH.pattern + r"|\s*(?=[(\[{\uff08\u3010\u3014])|\s+(?=(?:feat|featuring|ft)\b)",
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


#: The keys that the library gives a recording, which tell the title in "Title - Artist".
Keys = Callable[[int], Set[str]]


def song_title(versions: Sequence[Sequence[FileRecord]], keys: Keys) -> str:
    """`versions` has the files of each performance. The first one decides where nothing else does.

    Titles count before the names of files. A spelling in mixed case is taken to be the careful one.
    """
    names = [
        list(dict.fromkeys(it for one in files for it in names_of(one, keys))) for files in versions
    ]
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


def names_of(file: FileRecord, keys: Keys) -> list[Name]:
    """A file's title, or else what may be one in its name, without numbers, artists and remarks."""
    if file.title and (key := tag_key(file.title, file.artist)):
        return [Name(_plainest(file.title, file.artist, key, _NUMBER_IN_TAG), key, True)]
    name = os.path.basename(file.path)
    stem = spaced_name(name)
    last = title_key(None, file.artist, name)
    parts = [title_letters(part, file.artist) for part in reversed(DASH.split(stem))]
    known = list(filter(keys(file.recording).__contains__, parts)) if len(parts) > 1 else []
    # Two parts may stand in either order. More of them run from the artist to the title.
    chosen = dict.fromkeys(filter(None, [*known, last] if len(parts) == 2 else [last, *known]))
    found = [Name(_plainest(stem, file.artist, key, _NUMBER_IN_NAME), key, False) for key in chosen]
    return found or [Name(file.title or stem, None, bool(file.title))]


def tag_key(title: str, artist: str | None) -> str | None:
    """Equal for the spellings of one title. None for a placeholder."""
    key = title_letters(title, artist)
    return key if key and (naming_key(key) or not is_placeholder(title)) else None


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
