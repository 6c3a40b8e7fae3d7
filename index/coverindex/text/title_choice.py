"""Which parts of a file's name are its title, given the rest of the library.

"A - B" beside "C - B" may be two songs of one artist, or two artists' versions of one song. So each
part gets the log odds that it is the artist, and the least likely artist is the title.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

from coverindex.text.title_parts import NAME_LIKE, Part, Role

# What each fact adds to the log odds that a part is the artist.
_ARTIST_TAG = 7.0
_FOLDER_NAME = 4.0
_KNOWN_TITLE = -2.0
_LAST_PART = -0.9  # Most names end in the title.
_INNER_PART = 0.5  # Between the artist and the title stands the album.
#: What another file's name says counts by this share, up to a limit for all of them together.
_SHARE, _MOST_FROM_OTHERS = 0.5, 4.0
#: A part that recurs beside this many different others counts as much as a folder's name.
MOST_PARTNERS = 3
_TWO_PARTNERS = 0.3  # Beside two others, a part is about as easily the title of two versions.


class Seen(NamedTuple):
    """A part, and what the library knows of its name."""

    part: Part
    #: Some file has it as an artist tag.
    is_artist: bool
    #: The highest role, of TITLE and CREDITED, in which some file has it; else None.
    as_title: int | None
    #: It stands beside this many different other parts in its folder, up to MOST_PARTNERS.
    partners: int
    #: The sum of the looks of some parts that it stands beside in other folders.
    company: float

    @property
    def recurrence(self) -> float:
        """The log odds that it is the artist, from being common to a folder's files."""
        if self.part.is_folder or self.partners >= MOST_PARTNERS:
            return _FOLDER_NAME
        return _TWO_PARTNERS * (self.partners > 1)

    @property
    def odds(self) -> float:
        """The log odds that it is the artist, wherever it stands."""
        known = _ARTIST_TAG if self.is_artist else _KNOWN_TITLE * bool(self.as_title)
        return self.part.look + known + self.recurrence - _shared(self.company)


class Habit:
    """Where the names in one folder, all of one number of parts, tend to have the artist."""

    def __init__(self, names: Iterable[Sequence[Seen]]) -> None:
        self._columns: dict[int, float] = defaultdict(float)
        self._own: dict[tuple[str, str], float] = {}
        self._recurring: dict[tuple[int, str], float] = defaultdict(float)
        self._together: Counter[tuple[str, ...]] = Counter()
        self._by_end: dict[str, list[Sequence[Seen]]] = defaultdict(list)
        for name in names:
            self._by_end[name[-1].part.name].append(name)
            self._together.update(permutations({one.part.name for one in name}, 2))
            for at, one in enumerate(name):
                self._columns[at] += one.odds
                self._own[one.part.name, one.part.beside] = one.odds - one.recurrence
                self._recurring[at, one.part.name] += one.recurrence

    def odds(self, name: Sequence[Seen]) -> list[float]:
        """What the other names add to the log odds that each part of this one is the artist."""
        # A part's recurrence is one fact, however many files show it.
        others = [
            self._columns[at]
            - self._own.get((one.part.name, one.part.beside), 0.0)
            - self._recurring.get((at, one.part.name), 0.0)
            for at, one in enumerate(name)
        ]
        least = min(others)
        return [_shared(one - least) for one in others]

    def before(self, name: Sequence[Seen]) -> list[float]:
        """For each earlier place, the mean odds of the parts there in the names that end alike."""
        end = name[-1].part.name
        columns = zip(*(it[:-1] for it in (*self._by_end.get(end, ()), name)), strict=True)
        odds = ({it.part.name: it.odds for it in column} for column in columns)
        return [(sum(each.values()) - each.get(end, 0.0)) / len(each) for each in odds]

    def go_together(self, one: Seen, other: Seen) -> bool:
        """Whether several names have both parts, as they do an artist and an album."""
        return self._together[one.part.name, other.part.name] > 1


def titles_among(parts: Sequence[Seen], habit: Callable[[int], Habit]) -> list[Part]:
    """Those of a file's parts that are titles. `habit` gives its folder's for a number of parts."""
    if not parts:
        return []
    if parts[0].part.role == Role.EITHER:
        chosen = _of_either(parts, habit(len(parts)))
    else:
        chosen = _of_whole(*parts)
    return [one.part for one in chosen if one.part.key and not _is_only_an_artist(one)]


def _of_either(parts: Sequence[Seen], habit: Habit) -> list[Seen]:
    first, *inner, last = parts
    if _is_in_song_folder(parts, habit):
        return [last]
    artist = max(parts, key=lambda one: one.odds)
    if inner and artist.odds >= NAME_LIKE and artist.odds > max(first.odds, last.odds):
        # "Title - Artist - Album" and "Album - Artist - Title" are both in use.
        ends = [one for one in (first, last) if not habit.go_together(one, artist)]
        return [one for one in ends if one.odds < NAME_LIKE and one.recurrence < NAME_LIKE]

    places = [0.0, *[_INNER_PART] * len(inner), _LAST_PART]
    odds = list(map(sum, zip(places, habit.odds(parts), (it.odds for it in parts), strict=True)))
    title = parts[odds.index(min(odds))]
    others = [one for one in parts if one is not title]
    # Words alone do not reverse the usual order for a name that stands beside titles elsewhere.
    has_proof = any(one.is_artist or one.recurrence >= NAME_LIKE for one in others)
    if title is not last and title.company < 0 and not has_proof:
        return []
    if max(one.odds for one in others) >= NAME_LIKE:
        return [title]
    # With no sign of an artist beside it, a part that may be one is no title for want of a better.
    is_doubtful = (
        (title.recurrence >= NAME_LIKE and not title.as_title)
        or (title.recurrence and title.odds >= NAME_LIKE)
        or (title is not last and not last.part.key)
    )
    found = [] if is_doubtful else [title]
    # A folder may mix both orders, so its habit does not silence a name that plainly departs.
    if title is artist and artist.odds >= NAME_LIKE and not inner:
        found += [one for one in others if one.recurrence < NAME_LIKE]
    return found


def _is_in_song_folder(parts: Sequence[Seen], habit: Habit) -> bool:
    """Whether the name ends in its folder's, and that is a song's, with a file for each artist."""
    _, *inner, last = parts
    # An album may be called after its song.
    others = [one for one in parts if one.part.name != last.part.name]
    if not last.part.is_folder or last.is_artist or any(one.part.is_folder for one in others):
        return False
    first_column, *inner_columns = habit.before(parts)
    is_long = last.partners >= MOST_PARTNERS
    if not inner:
        lead = first_column * max(last.partners, 1) - (last.odds - last.recurrence)
        # In an artist's folder, many titles in another language each look a little like a name.
        return lead > NAME_LIKE and not (is_long and first_column < NAME_LIKE / 2)
    # "Artist - Album - Title" is far commoner than an album at the end, but a compilation is long.
    is_album = is_long or any(habit.go_together(it, last) for it in others)
    return not is_album and last.part.look < NAME_LIKE and first_column >= max(inner_columns)


def _of_whole(whole: Seen, *pieces: Seen) -> list[Seen]:
    titles = [one for one in pieces if one.odds < NAME_LIKE or not one.part.key]
    if len(titles) != 1:
        return [whole]
    # "Artist - Intro" names no more than "Intro" does.
    return [whole, *titles] if titles[0].part.key else []


def _shared(odds: float) -> float:
    return max(-_MOST_FROM_OTHERS, min(_SHARE * odds, _MOST_FROM_OTHERS))


def _is_only_an_artist(seen: Seen) -> bool:
    """An artist's name is a title only where another artist's file is called so."""
    if seen.is_artist:
        return seen.part.is_folder or seen.as_title != Role.CREDITED
    return seen.part.is_folder and seen.part.look > NAME_LIKE
