"""From what MPRIS players say to the track that is meant, and to the player that is meant."""

import os
import re
import socket
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from coverd.players.mpris import Bus, PlayerState
from coverd.players.programmes import Programmes, is_long
from coverd.players.tracks import image_tracks, track_at
from coverindex.errors import CoverIndexError
from coverindex.host import on_disk
from coverindex.host.paths import cue
from coverindex.host.types import Entry

#: No signal tells that an album image or a concert has reached its next track.
_IMAGE_POLL_SECONDS = 1.0
#: For players that send no signals at all.
_POLL_SECONDS = 5.0
#: By how much the lengths of one track may differ, as players round them.
_SLACK_SECONDS = 1.5
_FILE_URL = re.compile(r"file:(?://([^/]*))?(/.*)", re.IGNORECASE | re.DOTALL)
#: Audacious names a track of a cue sheet so.
_NUMBERED = re.compile(r"(.+)\?([0-9]{1,4})", re.DOTALL)


class Loaded(NamedTuple):
    """What a player has loaded: a track's `path`, or else the `problem` in finding one."""

    player: PlayerState
    path: str = ""
    problem: str = ""
    in_image: bool = False
    #: What plays at the present place of a long file.
    entry: Entry | None = None

    @property
    def identity(self) -> object:
        """What changes when another song starts."""
        return self.path or self.problem, self.entry and self.entry["start"]


def current(bus: Bus, wanted: str | None, programmes: Programmes) -> tuple[Loaded, list[str]]:
    """The one song that is playing, or else paused, and notes on the players that were left out.

    With `wanted`, only players of that name count.
    """
    everyone = bus.players()
    players = _named(everyone, wanted)
    if not players:
        raise CoverIndexError(
            f"no player is called {wanted}: use one of {', '.join(it.name for it in everyone)}"
            if everyone
            else "no MPRIS player is running: start one, and see that its MPRIS plugin is on"
        )
    songs = _songs(players)
    usable = [song for song in songs if song.path]
    chosen = [song for song in usable if song.player.status == "playing"] or usable
    problems = [song for song in songs if song.problem]
    if not chosen:
        problems.sort(key=lambda song: song.player.status != "playing")
        raise CoverIndexError(
            "; ".join(song.problem for song in problems)
            or f"nothing is playing in {' or '.join(it.name for it in players)}: "
            "start a song, or wait for one with --follow"
        )
    if len({song.path for song in chosen}) > 1:
        names = (f"{it.player.name} ({it.player.title or it.path})" for it in chosen)
        raise CoverIndexError(
            f"several players are {chosen[0].player.status}: {', '.join(names)}; "
            "choose one with --player NAME"
        )
    notes = [song.problem for song in problems if song.player.status != "paused"]
    return _placed(chosen[0], programmes), notes


def follow(bus: Bus, wanted: str | None, programmes: Programmes) -> Iterator[Loaded | None]:
    """Each song as any player starts it. If there is none at first, None comes first."""
    bus.subscribe()
    loaded: dict[str, object] | None = None
    told: dict[str, object] = {}
    while True:
        songs = _songs(_named(bus.players(), wanted), programmes)
        if loaded is None and not songs:
            yield None
        before, loaded = loaded or {}, {it.player.name: it.identity for it in songs}
        told = {name: song for name, song in told.items() if loaded.get(name) == song}
        is_quiet = all(song.player.status != "playing" for song in songs)
        for song in songs:
            name = song.player.name
            is_fresh = is_quiet and before.get(name) != loaded[name]
            if name not in told and (is_fresh or song.player.status != "paused"):
                told[name] = loaded[name]
                yield song
        is_moving = any((it.in_image or it.entry) and it.player.status == "playing" for it in songs)
        bus.wait(_IMAGE_POLL_SECONDS if is_moving else _POLL_SECONDS)


def _named(players: list[PlayerState], wanted: str | None) -> list[PlayerState]:
    """A name without its instance, such as "vlc", stands for every instance if none has it."""
    if wanted is None:
        return players
    name = wanted.casefold()
    exact = [player for player in players if player.name.casefold() == name]
    return exact or [it for it in players if it.name.casefold().startswith(name + ".")]


def _songs(players: list[PlayerState], programmes: Programmes | None = None) -> list[Loaded]:
    songs = []
    for player in players:
        if player.status != "stopped":
            try:
                song = _song(player)
                songs.append(_placed(song, programmes) if programmes else song)
            except CoverIndexError as error:
                songs.append(Loaded(player, problem=str(error)))
    return songs


def _song(player: PlayerState) -> Loaded:
    file, number = _file(player)
    tracks = image_tracks(file) if os.path.isfile(file) else []
    if not tracks:
        return Loaded(player, file)
    return Loaded(player, _track(player, tracks, number).path, in_image=True)


def _placed(song: Loaded, programmes: Programmes) -> Loaded:
    player = song.player
    if song.in_image or player.position is None or not is_long(player.length):
        return song
    entry = programmes.entry_at(song.path, player.position, player.status == "playing")
    return song._replace(entry=entry)


def _file(player: PlayerState) -> tuple[str, int | None]:
    """The file behind the player's URL, and the number of a track in it if the URL has one."""
    if player.status == "silent":
        raise CoverIndexError(f"{player.name} does not answer")
    if player.url is None:
        raise CoverIndexError(f"{player.name} names no file: it may be playing a stream")
    spellings = [player.url] if player.url.startswith("/") else []
    if url := _FILE_URL.fullmatch(player.url):
        if (url[1] or "").lower() not in ("", "localhost", socket.gethostname().lower()):
            raise CoverIndexError(f"{player.name} is playing a file on another machine, {url[1]}")
        # Not every player encodes its URLs, and "#" and "?" may be parts of a name.
        spellings = [os.fsdecode(unquote_to_bytes(url[2])), url[2]]
    if not spellings:
        # The URL is not shown, since it may hold a password.
        raise CoverIndexError(f"{player.name} is playing a stream, and coverd needs a local file")
    for spelling in spellings:
        path = on_disk(os.path.normpath(spelling)) if "\0" not in spelling else ""
        if os.path.isfile(path) or cue.locate(path):
            return path, None
        if (numbered := _NUMBERED.fullmatch(path)) and os.path.isfile(numbered[1]):
            return numbered[1], int(numbered[2])
    raise CoverIndexError(f"{player.name} is playing {spellings[0]}, which is not a file here")


def _track(player: PlayerState, tracks: list[cue.CueTrack], number: int | None) -> cue.CueTrack:
    """Some players give the image's length and position, and others those of the track."""
    numbered = [track for track in tracks if int(track.path[-4:]) == (number or player.number)]
    if number and numbered:
        return numbered[0]
    last, length = tracks[-1], player.length
    if length is None or length > last.start + _SLACK_SECONDS:
        # VLC names the track, and has yet to seek to it when it does. The image's own tags may
        # pass for those of a first track.
        named = [it for it in numbered if it != tracks[0] and it.title in (None, player.title)]
        return named[0] if named else track_at(tracks, player.position or 0.0) or last
    titled = [track for track in tracks if track.title and track.title == player.title]
    fitting = [it for it in tracks if it.end and abs(it.end - it.start - length) <= _SLACK_SECONDS]
    return ([it for it in numbered if it in titled] or titled or numbered or fitting or [last])[0]
