"""What two texts are compared by: their shingles, which are short runs of letters.

Spaces do not count, since many scripts have none, and a transcript may divide words wrongly. Every
script is first spelt in Latin letters, so that a shingle holds about as many syllables in each.
The store keeps shingles, so a change to them needs a migration.
"""

import re
from collections.abc import Container, Sequence, Set

from anyascii import anyascii

from coverindex.text import printable
from coverindex.text.folding import fold

LETTERS = 10
#: A line has up to about so many shingles.
LINE = 30
_LONGEST_QUOTE = 80


def shingles(text: str) -> list[str]:
    """The distinct ones, in the order of the text. They consist of small ASCII letters."""
    letters = re.sub("[^a-z]", "", anyascii(re.sub(r"\W", "", fold(text))).lower())
    runs = dict.fromkeys(letters[at : at + LETTERS] for at in range(len(letters) - LETTERS + 1))
    # "La la la" and "yeah yeah" are in any song.
    return [run for run in runs if len(set(run)) > 4]


def passages(ordered: Sequence[str], shared: Container[str]) -> list[list[str]]:
    """Those of a text's shingles that are `shared`, in groups that overlap in the text."""
    found: list[list[str]] = []
    last = -LETTERS
    for place, shingle in enumerate(ordered):
        if shingle in shared:
            if place - last >= LETTERS:
                found.append([])
            found[-1].append(shingle)
            last = place
    return found


def beyond_one_line(sizes: Sequence[float]) -> float:
    """The sum of some passages' sizes, less the best line. Unrelated songs often share one line."""
    return sum(sizes) - min(max(sizes, default=0), LINE)


def best_line(text: str, shared: Set[str]) -> str:
    """The line of a text that has the most of these shingles, and the least besides, to show."""

    def fit(line: str) -> tuple[bool, int, str]:
        own = set(shingles(line))
        return bool(own & shared), len(own & shared) - len(own - shared), line

    line = max(text.split("\n"), key=fit)
    return printable(line[:_LONGEST_QUOTE] + "…" * (len(line) > _LONGEST_QUOTE))
