"""Find the copies of albums among a library's files: by tags, or else by folder and numbering."""

import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from coverindex.advice.albums.names import album_folder, album_key, name_position, split_disc
from coverindex.advice.copies import Copy
from coverindex.advice.places import is_named_after, is_named_as_a_copy, is_stray_folder, words
from coverindex.grouping.sets import by_key, components, neighbours
from coverindex.store.files import FileRecord

#: Tracks of one album in a Downloads folder are loose files, unless there are this many and no
#: fuller copy of that album is filed anywhere.
LEAST_STRAY_TRACKS = 3
#: The share of a folder's files that must bear numbers, each its own.
NUMBERED_SHARE = 0.6
#: Loose files gather in a root. Its numbered files are an album only if they fill this share of
#: their range, and are so many if there is other music beneath it.
ROOT_RUN_SHARE = 0.8
LEAST_ROOT_TRACKS = 5


@dataclass(frozen=True, eq=False)
class AlbumTrack:
    """A file of a folder that holds duplicates. `file` is None if it is not indexed.

    Attributes:
        performance: The same for the files of one duplicate group, and for no others.
        copy: None for a file that has no duplicate.
    """

    path: str
    performance: Hashable
    file: FileRecord | None = None
    copy: Copy | None = None

    @property
    def folder(self) -> str:
        return folder_of(self.file) if self.file else os.path.dirname(self.path)

    @property
    def album(self) -> str | None:
        return album_key(self.file.album) if self.file else None

    @property
    def tagged_position(self) -> tuple[int, int] | None:
        contents = self.copy.contents if self.copy else None
        return (contents.disc or 1, contents.track) if contents and contents.track else None

    @cached_property
    def position(self) -> tuple[int, int] | None:
        """Its disc and number: those in its name, or else in its tags."""
        contents = self.copy.contents if self.copy else None
        disc, number = name_position(self.path) or (None, contents.track if contents else None)
        disc = split_disc(os.path.basename(os.path.dirname(self.path)))[1] or disc
        disc = disc or split_disc(os.path.basename(self.folder))[1]
        return None if number is None else (disc or 1, number)


@dataclass(frozen=True, eq=False)
class Album:
    """One copy of an album, whole or not. `key` is its name for comparing, if its tags give one."""

    key: str | None
    tracks: list[AlbumTrack]

    @cached_property
    def performances(self) -> list[Hashable]:
        return [track.performance for track in self.tracks]

    @cached_property
    def folder(self) -> str:
        return os.path.commonpath([track.folder for track in self.tracks])

    @cached_property
    def artist(self) -> str | None:
        """The artist of all its tracks, if they have one and the same."""
        artists = {track.file.artist for track in self.tracks if track.file}
        return artists.pop() if len(artists) == 1 else None

    @property
    def title(self) -> str:
        tagged = (track.file.album for track in self.tracks if track.file and self.key)
        return next(filter(None, tagged), None) or os.path.basename(self.folder)


def folder_of(file: FileRecord) -> str:
    """A file's folder; for a cue track, that of its sheet."""
    holder = os.path.dirname(file.path)
    return os.path.dirname(holder) if file.image else holder


def find_albums(
    tracks: Iterable[AlbumTrack], sizes: Mapping[str, int], roots: Mapping[str, bool]
) -> list[Album]:
    """The albums among all the tracks of some folders, each in its running order.

    `sizes` has, for each `album_key`, how many tracks its fullest filed copy has. `roots`
    says of each root whether there is music in folders beneath it.
    """
    albums = []
    for (folder, sheet), here in by_key(tracks, _place).items():
        for layer in _layers(here):
            singles = _without_repeats(layer)
            if sheet is not None:
                albums.append(Album(singles[0].album, singles))
            elif is_stray_folder(folder) and not _is_title(folder, singles):
                albums += [
                    Album(key, found)
                    for key, found in by_key(singles, lambda track: track.album).items()
                    if key and len(found) >= max(LEAST_STRAY_TRACKS, sizes.get(key, 0) + 1)
                ]
            else:
                albums += _in_folder(folder, singles, roots.get(folder))
    for album in albums:
        album.tracks.sort(key=lambda track: (track.position or (99, 0), track.path))
    whole = _with_discs_joined(
        [one for one in _with_inner_parts(albums) if one.key is None or len(one.tracks) > 1]
    )
    return list(whole)


def _are_apart(parts: Iterable[Album]) -> bool:
    performances = [performance for part in parts for performance in set(part.performances)]
    return len(set(performances)) == len(performances)


def _with_inner_parts(albums: list[Album]) -> list[Album]:
    """Tracks in a folder inside their album's, such as bonus tracks, belong to that album."""
    outer = by_key(albums, lambda album: (album.key, album.folder))
    whole = {album: album for album in albums}
    for inner in sorted(albums, key=lambda album: -len(album.folder)):
        hosts = outer.get((inner.key, os.path.dirname(inner.folder)), []) if inner.key else []
        for host in hosts:
            if host in whole and len(host.tracks) > 1 and _are_apart((whole[host], whole[inner])):
                whole[host] = Album(host.key, whole[host].tracks + whole.pop(inner).tracks)
                break
    return list(whole.values())


def _with_discs_joined(albums: list[Album]) -> Iterator[Album]:
    """Folders side by side with one album tag, and no track in common, are discs by any name.

    They are not if each is by one artist, and the artists differ.
    """
    beside = by_key(albums, lambda album: (album.key, os.path.dirname(album.folder)))
    for (key, _), found in beside.items():
        by_artist = by_key(found, lambda album: words(album.artist or ""))
        for parts in [found] if "" in by_artist else by_artist.values():
            if key and _are_apart(parts):
                yield Album(key, [track for part in parts for track in part.tracks])
            else:
                yield from parts


def _place(track: AlbumTrack) -> tuple[str, str | None]:
    sheet = None
    if track.file and track.file.image:
        sheet = split_disc(os.path.splitext(os.path.basename(os.path.dirname(track.path)))[0])[0]
    return album_folder(track.folder), sheet


def _is_title(folder: str, tracks: list[AlbumTrack]) -> bool:
    return all(track.album == words(os.path.basename(folder)) for track in tracks)


def _layers(tracks: list[AlbumTrack]) -> Iterable[list[AlbumTrack]]:
    """A folder may hold an album in two formats, or one album in a mixture of them."""
    formats = by_key(tracks, lambda track: os.path.splitext(track.path)[1].lower()).values()
    repeats = Counter(
        performance for found in formats for performance in {track.performance for track in found}
    )
    second = sum(count > 1 for count in repeats.values())
    return formats if second >= max(2, len(repeats) / 2) else [tracks]


def _without_repeats(tracks: list[AlbumTrack]) -> list[AlbumTrack]:
    """Leave out second copies of a track. A recording may also fill two places of an album."""

    def worth(track: AlbumTrack) -> tuple[object, ...]:
        quality = (track.file.lossless, track.file.bit_rate or 0) if track.file else (False, 0)
        is_plain = not is_named_as_a_copy(track.path)
        return is_plain, track.position is not None, *quality, -len(track.path)

    kept = []
    performances = by_key(tracks, lambda track: track.performance)
    # In a folder that is mostly repeats, numbers are bit rates or takes, and not places.
    is_varied = len(performances) >= NUMBERED_SHARE * len(tracks)
    for same in performances.values():
        places: list[AlbumTrack] = []
        for track in sorted(same, key=worth, reverse=True):
            if places and not is_varied and track.album in {None, *(one.album for one in places)}:
                continue
            if not any(_is_repeat(track, one) for one in places):
                places.append(track)
        kept += places
    return kept


def _is_repeat(track: AlbumTrack, other: AlbumTrack) -> bool:
    """Whether nothing gives a track another place than this other file of its performance has."""
    tagged = {track.tagged_position, other.tagged_position} - {None}
    is_in_its_place = track.position in (None, other.position) and len(tagged) < 2
    return is_in_its_place and track.album in (None, other.album)


def _in_folder(folder: str, tracks: list[AlbumTrack], has_folders: bool | None) -> Iterator[Album]:
    """`has_folders` is None unless the folder is a root. An album may be a single track yet."""

    def is_an_album(found: list[AlbumTrack]) -> bool:
        least = LEAST_ROOT_TRACKS if has_folders else 2
        return _is_numbered(found) and (has_folders is None or _is_a_run(found, least))

    tagged = by_key(tracks, lambda track: track.album)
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
        yield Album(key, found)
    if is_an_album(untagged):
        yield Album(None, [track for track in untagged if track.position])


def _is_numbered(tracks: list[AlbumTrack]) -> bool:
    positions = [track.position for track in tracks if track.position]
    distinct = len(set(positions))
    return distinct >= max(2, NUMBERED_SHARE * len(tracks), 0.8 * len(positions))


def _is_a_run(tracks: list[AlbumTrack], least: int) -> bool:
    """Whether at least so many tracks follow each other, with few numbers left out."""
    discs = defaultdict(set)
    for disc, number in filter(None, (track.position for track in tracks)):
        # "201" is the first track of the second disc.
        discs[disc, number // 100].add(number)
    places = sum(max(numbers) - min(numbers) + 1 for numbers in discs.values())
    return sum(map(len, discs.values())) >= max(least, ROOT_RUN_SHARE * places)


def are_one_album(one: Album, other: Album) -> bool:
    """Whether two albums are copies of each other, although either may lack tracks."""
    shared = set(one.performances) & set(other.performances)
    fewer, more = sorted((len(one.tracks), len(other.tracks)))
    if 2 * len(shared) < fewer:
        return False
    if one.key and one.key == other.key:
        return True
    orders = [
        [track for track in album.tracks if track.performance in shared] for album in (one, other)
    ]
    if [track.performance for track in orders[0]] != [track.performance for track in orders[1]]:
        return False
    if one.key and other.key:
        return len(shared) == more > 2
    numbers = [[track.position for track in order] for order in orders]
    return len(shared) >= 0.8 * more or (len(shared) > 1 and numbers[0] == numbers[1])


def group_albums(albums: list[Album]) -> list[list[Album]]:
    """Sort albums into the copies of each. An album that has no other copy is alone."""
    # Albums that agree in all that `are_one_album` reads are compared through one of them.
    kinds = defaultdict(list)
    for album in albums:
        shared = ((track.performance, track.position) for track in album.tracks if track.copy)
        kinds[album.key, len(album.tracks), *shared].append(album)
    holding = defaultdict(list)
    for alike in kinds.values():
        for performance in set(alike[0].performances):
            holding[performance].append(alike)
    pairs = [(alike, alike) for alike in kinds.values() if len(alike) > 1]
    pairs += (two for sharing in holding.values() for two in combinations(sharing, 2))
    distinct = {(one[0], other[0]): (one, other) for one, other in pairs}.values()
    same = (one + other for one, other in distinct if are_one_album(one[0], other[-1]))
    return list(components(albums, neighbours((both[0], it) for both in same for it in both)))
