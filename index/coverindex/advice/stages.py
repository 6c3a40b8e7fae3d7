"""The stages of the advice, in order. None of them reads the disk or the store."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from coverindex.advice.agreements import find_agreed, grant
from coverindex.advice.albums.finding import Album, AlbumTrack, find_albums, group_albums
from coverindex.advice.albums.names import album_key
from coverindex.advice.albums.roles import AlbumGroup, advise_albums
from coverindex.advice.cautions import Cautions, heed, split_dismissed
from coverindex.advice.choice import Judge, divide
from coverindex.advice.copies import Copy, CopyGroup
from coverindex.advice.folders import Folders
from coverindex.advice.job import Job
from coverindex.advice.losses import holds, losses
from coverindex.advice.mending import hold_for_mending, name_dependants
from coverindex.advice.reasons import Caution, Hold, Loss, Standing
from coverindex.advice.roles import advise_files, rule
from coverindex.grouping.sets import components
from coverindex.quality.reasons import Reason
from coverindex.store.agreements import Agreement

#: What being a track of an album adds to a file's `filing`, beside its folders' names.
_IN_AN_ALBUM = 3


class Survey(NamedTuple):
    """What the disk holds."""

    #: The files of each recording that has duplicates or several files. Silent ones are left out.
    copies: dict[int, list[Copy]]
    #: Every audio file in their folders, and in the other discs of those.
    tracks: list[AlbumTrack]
    folders: Folders
    #: The paths that are left out, because they have changed since they were indexed.
    changed: tuple[str, ...] = ()


class Advice(NamedTuple):
    #: A group may be a single file.
    groups: list[CopyGroup]
    #: The albums of which there are several copies.
    albums: list[AlbumGroup]


def advise(
    survey: Survey, judge: Judge, cautions: Cautions, agreements: Iterable[Agreement], job: Job
) -> Advice:
    """The role of every copy."""
    folders = survey.folders
    related = [
        {recording: survey.copies[recording] for recording in component}
        for component in components(sorted(survey.copies), judge.duplicates)
    ]
    divided = job.map("Comparing files", lambda copies: divide(copies, judge), related)
    groups, albums = _with_albums([group for found in divided for group in found], survey)
    agreed = find_agreed(groups, agreements)
    held = {k: v for group in groups for k, v in holds(group, folders.images).items()}
    led = {group[0]: group for group in groups}

    def album_obstacles(going: Copy, staying: Copy) -> list[Reason]:
        if going.path in held:
            return [held[going.path]]
        if not going.present:
            return [Standing.OFFLINE.of()]
        if going.identity == staying.identity:
            return [Hold.ONE_FILE.of(path=staying.path)]
        if staying.path in agreed:
            return [Hold.STAND_IN_GOES.of(path=staying.path)]
        if not all(judge.comparable(staying, one) for one in led.get(going, ())):
            return [Hold.UNMATCHED.of(path=staying.path)]
        return losses(going, staying, judge)

    def obstacles(going: Copy, staying: Copy) -> list[Reason]:
        """A file with no other track of its album beside it may still have a place to fill."""
        found = losses(going, staying, judge)
        own, theirs = album_key(going.file.album), album_key(staying.file.album)
        if going.in_album or own == theirs or (not theirs and staying.in_album):
            return found
        if folders.has_a_place(going.file, scattered=bool(theirs)):
            found.append(Loss.PLACE_IN_ALBUM.of(album=going.file.album))
        return found

    def advise_identical(copies: list[Copy]) -> CopyGroup:
        """A track of a spare album can go only for the track that it was matched with."""
        own = rulings._replace(staying={}, going={})
        for copy in copies:
            twin = rulings.going.get(copy.path)
            if twin and twin.recording == copy.recording:
                own.going[copy.path] = twin
            elif twin or copy.path in rulings.staying:
                own.staying[copy.path] = rulings.staying.get(copy.path, [Caution.DISMISSED.of()])
        return advise_files(copies, judge, own, obstacles)

    sets = group_albums(albums)
    chosen = job.map("Comparing albums", lambda it: advise_albums(it, judge, album_obstacles), sets)
    rulings = rule(chosen, held, agreed)
    advised = job.map("Choosing", lambda it: advise_files(it, judge, rulings, obstacles), groups)
    # An agreement is not brought to life by a caution, such as a dismissal that changes the keeper.
    keepers = set() if cautions.mistakes else {group.files[0].copy for group in advised}
    apart = (split_dismissed(it, cautions.told_apart, judge, advise_identical) for it in advised)
    repeated = [group for group in chosen if len(group.copies) > 1]
    advised, repeated = heed(list(chain.from_iterable(apart)), repeated, cautions)
    advised = [grant(name_dependants(group), agreed, keepers) for group in advised]
    return Advice(*hold_for_mending(advised, repeated))


def _with_albums(groups: list[list[Copy]], survey: Survey) -> tuple[list[list[Copy]], list[Album]]:
    """The albums that hold duplicates, and the groups with those albums' tracks filed higher."""
    number_of = {copy.path: n for n, group in enumerate(groups) if len(group) > 1 for copy in group}
    copies = {copy.path: copy for group in groups for copy in group}

    def placed(track: AlbumTrack) -> AlbumTrack:
        if track.path not in number_of:
            return track
        return replace(track, performance=number_of[track.path], copy=copies[track.path])

    found = find_albums(map(placed, survey.tracks), survey.folders.sizes, survey.folders.roots)
    albums = [album for album in found if any(track.copy for track in album.tracks)]
    for copy in (track.copy for album in albums for track in album.tracks if track.copy):
        copies[copy.path] = replace(copy, in_album=True, filing=copy.filing + _IN_AN_ALBUM)
    albums = [Album(album.key, list(map(placed, album.tracks))) for album in albums]
    return [[copies[copy.path] for copy in group] for group in groups], albums
