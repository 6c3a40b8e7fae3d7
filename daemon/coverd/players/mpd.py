"""Ask MPD what it plays, and add to its queue, translating between its paths and ours.

Both name a cue track `album.cue/track0002`, but MPD counts only the tracks that it can play. So
the two are matched by image and time, from MPD's own listing of the sheet, and never by number.
"""

import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import mpd

from coverd.players.programmes import is_long
from coverd.players.tracks import track_at, tracks_cut_from, tracks_in
from coverindex.errors import CoverIndexError
from coverindex.host.paths import cue

Song = Mapping[str, Any]

_TIMEOUT_SECONDS = 30.0
#: No event tells that a concert has reached its next song.
_POLL_SECONDS = 1.0
_HIGHEST_PRIORITY = 255
#: MPD rounds the start of a range, so look for its track a little after it.
_INSIDE_SECONDS = 0.1
#: The protocol is lines of UTF-8: a line break in a name would start another command.
_NOT_IN_PROTOCOL = re.compile("[\r\n\ud800-\udfff]")


class Unreachable(CoverIndexError):
    """MPD does not answer, which may pass."""


@dataclass(frozen=True)
class Address:
    """`host` is a name, a socket's path, or "@" and an abstract socket's name."""

    host: str
    port: int = 6600
    password: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> "Address":
        """Read MPD_HOST and MPD_PORT as MPD's own clients do."""
        host, password = environment.get("MPD_HOST", ""), None
        port = environment.get("MPD_PORT", "")
        if "@" in host[1:] and not host.startswith(("@", "/")):
            password, host = host.split("@", 1)
        if port and not (re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 65536):
            raise CoverIndexError(f"MPD_PORT cannot be {port!r}: use a number from 1 to 65535")
        if not host and not port:
            runtime = environment.get("XDG_RUNTIME_DIR") or "/run"
            sockets = (os.path.join(runtime, "mpd", "socket"), "/run/mpd/socket")
            host = next(filter(os.path.exists, sockets), "")
        return cls(os.path.expanduser(host) or "localhost", int(port or 6600), password)

    @property
    def is_local(self) -> bool:
        return self.host.startswith(("/", "@"))

    def __str__(self) -> str:
        return self.host if self.is_local else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class QueryTarget:
    """What to query for a song."""

    path: str
    start: float = 0.0
    duration: float | None = None


class _Client(mpd.MPDClient):
    """python-mpd2 expects one line from `config`, and MPD 0.24 sends several."""


_Client.add_command("config", mpd.MPDClient._parse_object)


@contextmanager
def _connected(address: Address) -> Iterator[Any]:
    """A fresh connection, because MPD drops one that stays silent while a query runs."""
    client = _Client()
    client.timeout = _TIMEOUT_SECONDS
    try:
        client.connect(address.host, None if address.is_local else address.port)
        if address.password:
            client.password(address.password)
        yield client
    except mpd.CommandError as error:
        raise CoverIndexError(
            f"MPD at {address} refused ({error.msg or error}): "
            "if it needs a password, set MPD_HOST=password@host"
        ) from None
    except (mpd.MPDError, OSError, UnicodeError) as error:
        raise Unreachable(
            f"cannot talk to MPD at {address} ({getattr(error, 'strerror', None) or error}): "
            "start it, or set MPD_HOST and MPD_PORT"
        ) from None
    finally:
        with suppress(mpd.MPDError, OSError):
            client.disconnect()


class Player:
    """One MPD. Without `music_directory`, MPD is asked for it, and then `roots()` are tried."""

    def __init__(
        self, address: Address, music_directory: str | None, roots: Callable[[], Iterable[str]]
    ) -> None:
        self._address = address
        self._directory = music_directory
        self._roots = roots

    def current(self) -> Song | None:
        """The song that is playing or paused."""
        with _connected(self._address) as client:
            return self._current(client)

    def next_song(self, previous: Song | None) -> Song:
        """Wait until a song other than `previous` plays, or a long one has gone on a little."""
        with _connected(self._address) as client:
            if previous and is_long(length_of(previous)):
                time.sleep(_POLL_SECONDS)
                previous = None
            while not (song := self._current(client)) or (previous and _same(song, previous)):
                client.idle("player")
            return song

    def query_target(self, song: Song) -> QueryTarget:
        """Where the audio of one of MPD's songs is."""
        uri = song["file"].removeprefix("file://")
        if "://" in uri:
            raise CoverIndexError("MPD is playing a stream: coverd knows only files")
        path = self._path(uri)
        if not _exists(path):
            raise CoverIndexError(
                f"MPD's song is not at {path}: give MPD's music folder with --music-directory"
            )
        sheet = None
        if not os.path.isfile(path):
            with _connected(self._address) as client:
                entries = self._sheet_entries(client, os.path.dirname(uri))
            if uri not in entries:
                raise CoverIndexError(f"the cue sheet has no {uri}: update MPD's database")
            sheet, song = os.path.dirname(path), entries[uri]
            path = self._path(song["file"])
        start, end = _range(song)
        if not sheet and "range" not in song:
            return QueryTarget(path)
        tracks = tracks_cut_from(path) or (tracks_in(sheet, path) if sheet else [])
        # MPD plays a hidden song as the beginning of track 1.
        numbered = [one for one in tracks if not one.is_hidden or _ends_within(end, one)]
        if track := track_at(numbered, start + _INSIDE_SECONDS):
            return QueryTarget(track.path)
        return QueryTarget(path, start, end - start if end else None)

    def enqueue(self, versions: Iterable[Sequence[str]]) -> dict[str, str]:
        """Make one file of each version play after the current song: the first that MPD takes.

        Says for one path of each version: "queued", or why not.
        """
        outcome: dict[str, str] = {}
        ids: list[str] = []
        with _connected(self._address) as client:
            status = client.status()
            position = (
                int(status["song"]) + 1 if "song" in status else int(status["playlistlength"])
            )
            for paths in versions:
                path, word, entry = self._enqueue_one(client, paths, position)
                outcome[path] = word
                ids += [entry] if entry else []
                position += word == "queued"
            if status.get("random") == "1":
                # Random mode plays the highest priority first, and shuffles equal ones.
                for rank, each in enumerate(ids):
                    client.prioid(max(_HIGHEST_PRIORITY - rank, 1), each)
        return outcome

    def _enqueue_one(
        self, client: Any, paths: Sequence[str], position: int
    ) -> tuple[str, str, str | None]:
        """The path that stands for a version, what came of it, and its id in the queue."""
        songs = {path: song for path in paths if (song := self._song(client, path))}
        for path, song in songs.items():
            if queued := _in_queue(client, song):
                return path, "already in the queue", queued["id"]
        refusals = {}
        for path, song in songs.items():
            try:
                added = client.addid(song["file"], position)
                if "range" in song:
                    client.rangeid(added, song["range"].replace("-", ":"))
            except mpd.CommandError as error:
                refusals[path] = error.msg or error
            else:
                return path, "queued", added
        cause = refusals.get(paths[0], "MPD has no name for this file")
        return paths[0], f"not queued: {cause}", None

    def uri(self, path: str) -> str | None:
        """MPD's name for a file or a cue track, if it has one."""
        if (track := _cue_track(path)) is None:
            return self._file_uri(path) if _is_file_path(path) else None
        with _connected(self._address) as client:
            return self._track_uri(client, track)

    def _song(self, client: Any, path: str) -> Song | None:
        """What to queue. A track that MPD does not list is played as a range of its image."""
        track = _cue_track(path)
        if uri := self._track_uri(client, track) if track else self.uri(path):
            return {"file": uri}
        if track is None or track.raw_format or not (image := self._file_uri(track.file)):
            return None
        end = f"{track.end:.3f}" if track.end and not track.precedes_data else ""
        return {"file": image, "range": f"{track.start:.3f}-{end}"}

    def _track_uri(self, client: Any, track: cue.CueTrack) -> str | None:
        sheet, image = self._file_uri(os.path.dirname(track.path)), self._file_uri(track.file)
        if sheet is None or track.is_hidden:
            return None
        begun = [
            name
            for name, entry in self._sheet_entries(client, sheet).items()
            if entry["file"] == image and _range(entry)[0] <= track.start + _INSIDE_SECONDS
        ]
        if not begun:
            return None
        try:
            client.lsinfo(begun[-1])
        except mpd.CommandError:
            return None  # By its settings, MPD does not keep this sheet as a folder of songs.
        return begun[-1]

    def _sheet_entries(self, client: Any, sheet: str) -> dict[str, Song]:
        """The image and range behind each of MPD's names for a sheet's tracks."""
        entries = []
        with suppress(mpd.CommandError):
            entries = client.listplaylistinfo(sheet)
        if not entries:  # An MPD whose database is another's may be unable to open the sheet.
            entries = [
                {"file": self._file_uri(track.file) or track.file, "range": f"{track.start}-"}
                for track in cue.read_sheet(self._path(sheet))
                if not track.is_hidden
            ]
        return {f"{sheet}/track{number:04d}": entry for number, entry in enumerate(entries, 1)}

    def _path(self, uri: str) -> str:
        return uri if os.path.isabs(uri) else os.path.join(self._music_directory(uri), uri)

    def _file_uri(self, path: str) -> str | None:
        """Only a local client may name files outside MPD's folder."""
        if not os.path.isabs(path):
            return None
        name = path if self._address.is_local else None
        if self._directory:
            real = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
            for file, base in ((real, os.path.realpath(self._directory)), (path, self._directory)):
                if PurePath(file).is_relative_to(base):
                    name = os.path.relpath(file, base)
        return None if name is None or _NOT_IN_PROTOCOL.search(name) else name

    def _current(self, client: Any) -> Song | None:
        if self._directory is None and self._address.is_local:
            with suppress(mpd.CommandError):
                self._directory = client.config().get("music_directory")
        status, song = client.status(), client.currentsong()
        place = {"state": status["state"], "elapsed": float(status.get("elapsed", 0))}
        return song | place if song and status["state"] != "stop" else None

    def _music_directory(self, uri: str) -> str:
        """Over TCP, MPD keeps its folder to itself: it is one of our roots, or holds one."""
        if self._directory is None:
            fitting = {
                str(base)
                for root in map(PurePath, self._roots())
                for base in (root, *root.parents)
                if (base / uri).is_relative_to(root) and _exists(str(base / uri))
            }
            if len(fitting) != 1:
                raise CoverIndexError(
                    f"cannot tell where MPD's {uri} is: "
                    "give MPD's music folder with --music-directory"
                )
            self._directory = fitting.pop()
        return self._directory


def length_of(song: Song) -> float:
    return float(song.get("duration", 0))


def _cue_track(path: str) -> cue.CueTrack | None:
    with suppress(CoverIndexError):
        return cue.locate(path)
    return None


def _is_file_path(path: str) -> bool:
    """False for the track of a sheet that has changed, whose number MPD may give to another."""
    return not os.path.isfile(os.path.dirname(path))


def _range(song: Song) -> tuple[float, float | None]:
    first, _, last = song.get("range", "").partition("-")
    return float(first or 0), float(last) if last else None


def _ends_within(end: float | None, track: cue.CueTrack) -> bool:
    return track.end is None or (end is not None and end <= track.end + _INSIDE_SECONDS)


def _in_queue(client: Any, song: Song) -> Song | None:
    """The queue's entry for this file, or for this range of it.

    MPD searches, because a listing of a long queue would overflow its output buffer.
    """
    for queued in client.playlistfind("file", song["file"]):
        is_same_range = abs(_range(queued)[0] - _range(song)[0]) < _INSIDE_SECONDS
        if "range" not in song or ("range" in queued and is_same_range):
            return queued
    return None


def _same(song: Song, other: Song) -> bool:
    return (song["id"], song["file"]) == (other["id"], other["file"])


def _exists(path: str) -> bool:
    """Whether this is a file, or a track inside one."""
    return os.path.isfile(path) or os.path.isfile(os.path.dirname(path))
