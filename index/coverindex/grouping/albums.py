"""Find the copies of albums among a library's files: by tags, or else by folder and numbering."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from coverindex.grouping.disk import Copy
from coverindex.grouping.places import is_named_after, is_named_as_a_copy, is_stray_folder, words
from coverindex.store.files import FileRecord

#: Tracks of one album in a Downloads folder are loose files, unless there are so many...
#: ...and no fuller copy of that album is filed anywhere.
LEAST_STRAY_TRACKS = 3
#: The share of a folder's files that must bear numbers, each its own.
NUMBERED_SHARE = 0.6
#: Loose files gather in a root. Its numbered files are an album only if they fill this share of
#: their range, and are so many if there is other music beneath it.
ROOT_RUN_SHARE = 0.8
LEAST_ROOT_TRACKS = 5

_NUMERALS = ["one", "two", "three", "four", "five", "six"]
_DISC = re.compile(
    r"(?<![^\W_])(?:cd|dis[ckq]\w{0,2}|side|lp)[ ._-]*"
    rf"(\d{{1,2}}|{'|'.join(_NUMERALS)}|(?<=side )[a-h])"
    r"(?: ?(?:of|/) ?\d+)?(?![^\W_])",
    re.IGNORECASE,
)
_EDITION = re.compile(
    r"[(\[][^)\]]*[)\]]|\b(deluxe|expanded|special|limited|remaster(ed)?)( edition| version)?$",
    re.IGNORECASE,
)
_NO_NAME = re.compile(
    r"(unknown|untitled|no|none|unbekanntes)( album| disc| title)?( \d.*)?|album|"
)
# "1-01 Title", "101 Title", "01. Title", "A1 Title", "Artist - 01 - Title", "Track 01".
_NUMBERS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"^(?P<disc>\d{1,2})[-.](?P<number>\d\d)(?!\d)",
        r"^[(\[]?(?P<number>\d{1,3})(?![^\W_])",
        r"^(?P<disc>[a-h])(?P<number>\d{1,2})(?![^\W_])",
        r"(?:track|piste|titel|pista)[ ._-]*(?P<number>\d{1,3})(?!\d)",
        r"[ _.(\[-](?P<number>\d\d)[ _.)\]-]",
        r"[ _]-[ _](?P<number>\d\d?)$|^\D+[ _](?P<last>\d\d)$",
    )
]

_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Track:
    """A file of a folder that holds duplicates. `file` is None if it is not indexed.

    Attributes:
        song: The same for the files of one duplicate group, and for no others.
        copy: None for a file that has no duplicate.
    """

    path: str
    song: Hashable
    file: FileRecord | None = None
    copy: Copy | None = None

    @property
    def folder(self) -> str:
        """Its folder; for a cue track, that of its sheet."""
        holder = os.path.dirname(self.path)
        return os.path.dirname(holder) if self.file and self.file.image else holder

    @property
    def album(self) -> str | None:
        return album_key(self.file.album) if self.file else None

    @property
    def position(self) -> tuple[int, int] | None:
        """Its disc and number: those in its name, or else in its tags."""
        contents = self.copy.contents if self.copy else None
        disc, number = _name_position(self.path) or (None, contents.track if contents else None)
        disc = _split_disc(os.path.basename(os.path.dirname(self.path)))[1] or disc
        disc = disc or _split_disc(os.path.basename(self.folder))[1]
        return None if number is None else (disc or 1, number)


@dataclass(eq=False)
class Album:
    """One copy of an album, whole or not. `key` is its name for comparing, if its tags give one."""

    key: str | None
    tracks: list[Track] = field(default_factory=list)

    @property
    def songs(self) -> list[Hashable]:
        return [track.song for track in self.tracks]

    @property
    def folder(self) -> str:
        return os.path.commonpath([track.folder for track in self.tracks])

    @property
    def title(self) -> str:
        tagged = (track.file.album for track in self.tracks if track.file and self.key)
        return next(filter(None, tagged), None) or os.path.basename(self.folder)


def album_key(tag: str | None) -> str | None:
    """An album's name without its disc and edition; None if the tag names nothing."""
    name = _split_disc(tag or "")[0]
    key = words(_EDITION.sub(" ", name).strip()) or words(name) or name.strip()
    return None if _NO_NAME.fullmatch(key) else key


def _split_disc(name: str) -> tuple[str, int | None]:
    """A name without its "CD 2" and any subtitle of that disc, and the 2."""
    match = _DISC.search(name)
    if match is None:
        return name, None
    numeral = match[1].lower()
    disc = _NUMERALS.index(numeral) + 1 if numeral in _NUMERALS else _ordinal(numeral)
    return name[: match.start()].rstrip(" ._-([,:"), disc


def _ordinal(text: str) -> int:
    return int(text) if text.isdigit() else ord(text.lower()) - ord("a") + 1


def _name_position(path: str) -> tuple[int | None, int] | None:
    stem = os.path.splitext(os.path.basename(path))[0]
    for pattern in _NUMBERS:
        if match := pattern.search(stem):
            parts = match.groupdict()
            disc = parts.get("disc")
            return _ordinal(disc) if disc else None, int(parts["number"] or parts["last"])
    return None


def album_folder(folder: str) -> str:
    """A name that the folders of all the discs of a set share. It may not be a real folder."""
    parent, name = os.path.split(folder)
    rest, disc = _split_disc(name)
    return folder if disc is None else os.path.join(parent, rest) if rest else parent


def find_albums(
    tracks: Iterable[Track], sizes: Mapping[str, int], roots: Mapping[str, bool]
) -> list[Album]:
    """The albums among all the tracks of some folders, each in its running order.

    `sizes` has, for each `album_key`, how many tracks its fullest filed copy has. `roots`
    says of each root whether there is music in folders beneath it.
    """
    albums = []
    for (folder, sheet), here in _by(tracks, _place).items():
        for layer in _layers(here):
            singles = _without_repeats(layer)
            if sheet is not None:
                albums.append(Album(singles[0].album, singles))
            elif is_stray_folder(folder) and not _is_title(folder, singles):
                albums += [
                    Album(key, found)
                    for key, found in _by(singles, lambda track: track.album).items()
                    if key and len(found) >= max(LEAST_STRAY_TRACKS, sizes.get(key, 0) + 1)
                ]
            else:
                albums += _in_folder(folder, singles, roots.get(folder))
    for album in albums:
        album.tracks.sort(key=lambda track: (track.position or (99, 0), track.path))
    return list(_with_discs_joined(albums))


def _with_discs_joined(albums: list[Album]) -> Iterator[Album]:
    """Folders side by side with one album tag, and no song in common, are discs by any name."""
    beside = defaultdict(list)
    for album in albums:
        beside[album.key, os.path.dirname(album.folder)].append(album)
    for (key, _), parts in beside.items():
        songs = [song for part in parts for song in set(part.songs)]
        if key and len(set(songs)) == len(songs):
            yield Album(key, [track for part in parts for track in part.tracks])
        else:
            yield from parts


def _by(tracks: Iterable[Track], key: Callable[[Track], _Key]) -> dict[_Key, list[Track]]:
    found = defaultdict(list)
    for track in tracks:
        found[key(track)].append(track)
    return found


def _place(track: Track) -> tuple[str, str | None]:
    sheet = None
    if track.file and track.file.image:
        sheet = _split_disc(os.path.splitext(os.path.basename(os.path.dirname(track.path)))[0])[0]
    return album_folder(track.folder), sheet


def _is_title(folder: str, tracks: list[Track]) -> bool:
    return all(track.album == words(os.path.basename(folder)) for track in tracks)


def _layers(tracks: list[Track]) -> Iterable[list[Track]]:
    """A folder may hold an album in two formats, or one album in a mixture of them."""
    formats = _by(tracks, lambda track: os.path.splitext(track.path)[1].lower()).values()
    repeats = Counter(song for found in formats for song in {track.song for track in found})
    second = sum(count > 1 for count in repeats.values())
    return formats if second >= max(2, len(repeats) / 2) else [tracks]


def _without_repeats(tracks: list[Track]) -> list[Track]:
    """Leave out second copies of a track. A recording may also fill two places of an album."""

    def worth(track: Track) -> tuple[object, ...]:
        quality = (track.file.lossless, track.file.bit_rate or 0) if track.file else (False, 0)
        return not is_named_as_a_copy(track.path), track.position is not None, *quality

    kept = []
    songs = _by(tracks, lambda track: track.song)
    # In a folder that is mostly repeats, numbers are bit rates or takes, and not places.
    is_varied = len(songs) >= NUMBERED_SHARE * len(tracks)
    for same in songs.values():
        places: list[Track] = []
        for track in sorted(same, key=worth, reverse=True):
            if places and not is_varied and track.album in {None, *(one.album for one in places)}:
                continue
            if not any(
                track.position in (None, one.position) and track.album in (None, one.album)
                for one in places
            ):
                places.append(track)
        kept += places
    return kept


def _in_folder(folder: str, tracks: list[Track], has_folders: bool | None) -> Iterator[Album]:
    """`has_folders` is None unless the folder is a root."""

    def is_an_album(found: list[Track]) -> bool:
        least = LEAST_ROOT_TRACKS if has_folders else 2
        return _is_numbered(found) and (has_folders is None or _is_a_run(found, least))

    tagged = _by(tracks, lambda track: track.album)
    untagged = tagged.pop(None, [])
    if is_an_album(tracks):
        # Numbered tracks of many albums are a compilation that somebody made.
        most = max(tagged, key=lambda key: len(tagged[key]), default=None)
        is_one = most is not None and 2 * len(tagged[most]) > sum(map(len, tagged.values()))
        yield Album(most if is_one else None, [t for t in tracks if t.position or t.album == most])
        return
    for key, found in tagged.items():
        is_its_folder = is_named_after(os.path.basename(folder), key)
        # In an album's own folder, a track without tags is one of its tracks.
        if is_its_folder and len(tagged) == 1:
            found, untagged = found + untagged, []
        if len(found) > 1:
            yield Album(key, found)
    if is_an_album(untagged):
        yield Album(None, [track for track in untagged if track.position])


def _is_numbered(tracks: list[Track]) -> bool:
    positions = [track.position for track in tracks if track.position]
    distinct = len(set(positions))
    return distinct >= max(2, NUMBERED_SHARE * len(tracks), 0.8 * len(positions))


def _is_a_run(tracks: list[Track], least: int) -> bool:
    """Whether at least so many tracks follow each other, with few numbers left out."""
    discs = defaultdict(set)
    for disc, number in filter(None, (track.position for track in tracks)):
        # "201" is the first track of the second disc.
        discs[disc, number // 100].add(number)
    places = sum(max(numbers) - min(numbers) + 1 for numbers in discs.values())
    return sum(map(len, discs.values())) >= max(least, ROOT_RUN_SHARE * places)


def are_one_album(one: Album, other: Album) -> bool:
    """Whether two albums are copies of each other, although either may lack tracks."""
    shared = set(one.songs) & set(other.songs)
    fewer, more = sorted((len(one.tracks), len(other.tracks)))
    if 2 * len(shared) < fewer:
        return False
    if one.key and one.key == other.key:
        return True
    orders = [[track for track in album.tracks if track.song in shared] for album in (one, other)]
    if [track.song for track in orders[0]] != [track.song for track in orders[1]]:
        return False
    if one.key and other.key:
        return len(shared) == more > 2
    numbers = [[track.position for track in order] for order in orders]
    return len(shared) >= 0.8 * more or (len(shared) > 1 and numbers[0] == numbers[1])
