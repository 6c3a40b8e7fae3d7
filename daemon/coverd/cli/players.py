"""`coverd mpd`, `coverd install-mpv`, and the command behind the mpv script."""

import os
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from coverd.cli import backend
from coverd.cli.common import FOLDER, PATH, Invocation, command, warn
from coverd.cli.tables import pending_files
from coverd.players.programmes import Programmes, is_long
from coverd.players.tracks import image_tracks, label, track_at, version_lines
from coverindex.errors import CoverIndexError
from coverindex.host.paths import cue
from coverindex.host.types import Entry
from coverindex.text import printable
from coverindex.text.clock import clock

if TYPE_CHECKING:
    from coverd.players.mpd import Player, Song

_RECONNECT_SECONDS = 2.0
_HEADINGS = {"song": "Versions of the song", "music": "Unknown music", "other": "No music"}
#: A place so near the end of a version shows that it lacks the passage, and it is entered earlier.
_END_SECONDS, _LEFT_SECONDS = 2.0, 10.0

top_option = click.option(
    "--top", type=click.IntRange(1), default=10, metavar="N", help="At most N versions (10)."
)


@command
@click.option("--queue", is_flag=True, help="Also queue the covers, to play next.")
@click.option("--follow", is_flag=True, help="Go on, for each song that MPD starts.")
@top_option
@click.option(
    "--music-directory",
    type=FOLDER,
    metavar="DIR",
    help="MPD's music folder, as seen from here. It is usually found without.",
)
def mpd(run: Invocation, queue: bool, follow: bool, top: int, music_directory: str | None) -> None:
    """List or queue the versions of the song that MPD plays.

    MPD is found through MPD_HOST and MPD_PORT.

    \b
    Examples:
      coverd mpd
      coverd mpd --queue
      MPD_HOST=secret@localhost coverd mpd --follow
    """
    from coverd.players.mpd import Address, Player, length_of

    directory = music_directory or run.config.mpd_music_directory
    player = Player(Address.from_environment(os.environ), directory, lambda: _roots(run))
    queued: set[str] = set()

    programmes = programmes_of(run)

    def entry_of(song: "Song") -> Entry | None:
        if "range" in song or not is_long(length_of(song)):
            return None
        path = player.query_target(song).path
        if not os.path.isfile(path):
            return None
        return programmes.entry_at(path, song["elapsed"], song["state"] == "play")

    def handle(song: "Song", entry: Entry | None) -> None:
        target = player.query_target(song)
        answer = versions_at(run, top, entry, **asdict(target))
        matches = answer["matches"]
        # The versions of a song that we queued are in the queue, or were: adding more never ends.
        is_wanted = queue and target.path not in queued
        covers = [it for it in matches if is_wanted and not it["same_recording"]]
        files = [[cover, *cover["copies"]] for cover in covers]
        outcome = player.enqueue([it["path"] for it in one] for one in files) if files else {}
        queued.update(path for path, word in outcome.items() if not word.startswith("not "))
        for cover, copies in zip(covers, files, strict=True):
            # MPD may have, or know, only a lesser copy.
            taken = next(it for it in copies if it["path"] in outcome)
            others = [it for it in copies if it is not taken]
            matches[matches.index(cover)] = {**taken, "copies": others}
        for match in matches:
            match.update(uri=player.uri(match["path"]), queue=outcome.get(match["path"]))
        run.show({"path": target.path, **answer}, listing)

    song = player.current()
    if follow:
        told: object = None
        for started in _songs(player):
            place = [started["id"], started["file"]]
            try:
                entry = entry_of(started)
                place.append(entry and entry["start"])
                if place != told:
                    handle(started, entry)
            except CoverIndexError as error:
                if place != told:
                    warn(str(error))
            told = place
    elif song:
        handle(song, entry_of(song))
    else:
        raise CoverIndexError("MPD is not playing: start a song, or wait for one with --follow")


@command
@click.option(
    "--folder", type=FOLDER, metavar="DIR", help="mpv's scripts folder, if it is unusual."
)
def install_mpv(run: Invocation, folder: str | None) -> None:
    """Install the script that switches versions in mpv.

    Alt+c lists the versions of the playing song, and Alt+n switches to the next at the same
    place. The script keeps any --state, --socket or --config that you give here.

    \b
    Example:
      coverd install-mpv
    """
    from coverd.players import mpv

    config = run.config
    places = {"file": config.file, "state": config.state, "socket": config.socket}
    flags = [
        f"--{'config' if key == 'file' else key}={path}"
        for key, path in places.items()
        if run.flags[key]
    ]
    path = mpv.install(folder or mpv.scripts_folder(), flags)
    usage = "In mpv, Alt+c lists a song's versions, and Alt+n switches to the next."
    run.show({"path": path}, lambda _: [f"Installed {printable(path)}", usage])


@command
@click.argument("file", type=PATH)
@click.argument("seconds", type=float)
@click.argument("target", required=False)
def mpv_bridge(run: Invocation, file: str, seconds: float, target: str | None) -> None:
    """For the mpv script: the versions of what FILE plays at SECONDS, or that place in TARGET."""
    track = track_at(image_tracks(file), seconds)
    path, elapsed = (track.path, max(0.0, seconds - track.start)) if track else (file, seconds)
    if target is None:
        found = backend.call(run.config, "query", path=path, top=10, distinct=True, quick=True)
        matches = [match for match in found["matches"] if not match["same_recording"]]
        versions = [
            where | {"label": label(match)} for match in matches if (where := _where(match["path"]))
        ]
        name = printable((track and track.title) or os.path.basename(file))
        playing = _where(path) | {"label": name}
        # From a clip, the way round the versions ends at the whole.
        for whole in (match for match in found["matches"] if match["part"] == "query"):
            playing |= _where(whole["path"])
        answer = {"playing": playing, "versions": versions, "pending": found.get("pending", 0)}
    else:
        if not (where := _where(target)):
            raise CoverIndexError(f"{target} is not there any more: check the drive")
        place = backend.call(run.config, "locate", a=path, b=target, time=elapsed)
        # At the very end of a version, mpv would go on to the playlist's next song.
        for known in backend.call(run.config, "tracks", paths=[target])["tracks"]:
            if place["time"] > known["duration"] - _END_SECONDS:
                place = {"time": max(0.0, known["duration"] - _LEFT_SECONDS), "aligned": False}
        answer = place | {"file": where["file"], "time": where["from"] + place["time"]}
    run.show(answer, lambda _: [])


mpv_bridge.hidden = True


def _where(path: str) -> dict[str, Any]:
    """The file and times that hold a track; nothing if it cannot be played now."""
    try:
        track = cue.locate(path)
    except CoverIndexError:
        return {}
    file, start, end = (track.file, track.start, track.end) if track else (path, 0.0, None)
    playable = os.path.isabs(file) and os.path.isfile(file)
    return {"path": path, "file": file, "from": start, "to": end} if playable else {}


def _roots(run: Invocation) -> list[str]:
    status = backend.call(run.config, "status")
    if not status["daemon"]:
        from coverd.server.answers import require_library

        require_library(run.config.state)
    return [root["path"] for root in status["roots"]]


def _songs(player: "Player") -> Iterator["Song"]:
    """Each song as it starts, through restarts of MPD."""
    from coverd.players.mpd import Unreachable

    song, warned = None, False
    while True:
        try:
            song, warned = player.next_song(song), False
        except Unreachable:
            if not warned:
                warn("MPD has gone away: waiting for it")
            warned = True
            time.sleep(_RECONNECT_SECONDS)
        else:
            yield song


def versions_of(run: Invocation, top: int, **query: Any) -> dict[str, Any]:
    """Each performance once. Programs are also given the other copies of the one that plays."""
    answer: dict[str, Any] = backend.call(run.config, "query", **query, top=top, distinct=True)
    matches = answer["matches"]
    if run.json and matches and matches[0]["same_recording"]:
        matches[1:1] = matches[0]["copies"][: top - len(matches)]
    return answer


def programmes_of(run: Invocation) -> Programmes:
    return Programmes(lambda path: backend.call(run.config, "timeline", path=path))


def versions_at(run: Invocation, top: int, entry: Entry | None, **query: Any) -> dict[str, Any]:
    """In a long file, the match of the `entry` that plays, and then that match's own covers."""
    if entry is None:
        return versions_of(run, top, **query)
    if not (match := entry["match"]):
        return {"entry": entry, "matches": [], "pending": 0}
    answer = backend.call(run.config, "query", recording=match["recording"], distinct=True)
    others = [it for it in answer["matches"] if it["path"] != query["path"]]
    same = (file for it in others if it["same_recording"] for file in (it, *it["copies"]))
    copies = [it for it in same if it["relation"] != "excerpt" and it["path"] != match["path"]]
    covers = [it for it in others if not it["same_recording"]]
    return answer | {"entry": entry, "matches": [{**match, "copies": copies}, *covers][:top]}


def listing(result: dict[str, Any], remark: str = "") -> Iterator[str]:
    """The versions of a playing song."""
    heading = "Versions" if result["matches"] else "No other version"
    if entry := result.get("entry"):
        heading = f"{_HEADINGS[entry['kind']]} at {clock(entry['start'])}-{clock(entry['end'])}"
    yield f"{heading} of {printable(result['path'] + remark)}"
    yield from version_lines(result["matches"])
    if result.get("pending"):
        yield f"There may be more: {pending_files(result['pending'])}."
