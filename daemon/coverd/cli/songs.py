"""`coverd songs`."""

import os
from collections.abc import Iterator
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import FOLDER, Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.cli.report import check_target
from coverd.cli.tables import count, short_path, table
from coverd.config.settings import Config
from coverd.protocol import wire
from coverd.protocol.schema import MOST_LISTED
from coverindex.errors import CoverIndexError
from coverindex.host.types import Song, Songs
from coverindex.text import printable
from coverindex.text.clock import clock

_PLAYLISTS = ("m3u", "m3u-mpd")
_BY_EXTENSION = {".json": "json", ".csv": "csv"}
_COLUMNS = "song song_title path title artist album year duration codec lossless bit_rate online"


@command
@click.argument("words", metavar="[WORD]...", nargs=-1)
@click.option("--in", "folder", type=FOLDER, metavar="DIR", help="Only songs with a file in DIR.")
@click.option(
    "--least",
    type=click.IntRange(1),
    default=2,
    metavar="N",
    help="Only songs with at least N versions (2). With 1, every song counts.",
)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(("table", "json", "csv", *_PLAYLISTS), case_sensitive=False),
    help="How to write the songs. The default is a table.",
)
@click.option("--out", type=click.Path(), help="The file to write, or the folder for playlists.")
def songs(
    run: Invocation,
    words: tuple[str, ...],
    folder: str | None,
    least: int,
    format_name: str | None,
    out: str | None,
) -> None:
    """List the library's songs, each with its versions from the earliest on.

    A song is listed if each WORD is in a title, artist, album or path of its files. Each
    performance is listed once, as its best file.

    \b
    Examples:
      coverd songs
      coverd songs --least 1 dont stop
      coverd songs --in ~/Music/Beatles --format csv --out beatles.csv
      coverd songs --format m3u --out ~/Music/Versions
    """
    out = None if out in ("-", "/dev/stdout") else out
    if format_name in _PLAYLISTS:
        out = _check_folder(out, format_name)
    elif out is not None:
        out = check_target(out, "songs.csv")
        format_name = format_name or _BY_EXTENSION.get(os.path.splitext(out)[1].lower())
    elif run.json and format_name not in (None, "json"):
        raise click.UsageError(f"--json and --format {format_name} both want stdout: add --out")
    format_name = format_name or ("json" if run.json else "table")

    search = " ".join(words)
    result = _all_songs(run.config, search=search, folder=folder, least=least)
    if out is not None and format_name in _PLAYLISTS:
        from coverd.reports.song_playlists import selection_of, write_playlists

        selection, is_complete = selection_of(search, folder), not result["pending"]
        done = write_playlists(
            out, result["songs"], selection, format_name, is_complete=is_complete
        )
        run.show({**result, "playlists": done}, lambda _: _playlist_lines(done, out))
    elif out is not None:
        from coverd.reports.archive import write_atomically

        write_atomically(out, _render(result, format_name, least))
        saved = f"Saved {count(result['total'], 'song')} in {printable(out)}"
        run.show({**result, "saved": [out]}, lambda _: [saved])
    elif format_name == "table":
        run.show(result, lambda _: _table(result, least))
    else:
        click.echo(_render(result, format_name, least), nl=False)
    if result["pending"] and not run.json:
        waiting = count(result["pending"], "track")
        warn(f"versions may be missing, with {waiting} still to be indexed or searched")


def _check_folder(out: str | None, format_name: str) -> str:
    if not out:
        raise click.UsageError(f"--format {format_name} writes a file for each song: add --out DIR")
    if os.path.lexists(out) and not os.path.isdir(out):
        raise CoverIndexError(f"{out} is not a folder: give --out one for the playlists")
    return os.path.abspath(out)


def _all_songs(config: Config, **params: Any) -> Songs:
    """Every page. If the library changes between two, what may have been missed is pending."""
    found: dict[str, Song] = {}
    offset, total, pending = 0, 1, 0
    with progress_bar() as progress, backend.session(config, progress) as call:
        while offset < total:
            page = call("songs", **params, offset=offset, limit=MOST_LISTED)
            found |= {song["id"]: song for song in page["songs"]}
            changed = abs(page["total"] - total) if offset else 0
            offset, total = offset + MOST_LISTED, page["total"]
            pending = max(pending, page["pending"], changed)
    pending = max(pending, abs(total - len(found)))
    return Songs(songs=list(found.values()), total=len(found), pending=pending)


def _render(result: Songs, format_name: str, least: int) -> bytes:
    if format_name == "json":
        import json

        return json.dumps(wire.plain(result, binary=False)).encode() + b"\n"
    if format_name == "table":
        return "".join(f"{click.unstyle(line)}\n" for line in _table(result, least)).encode()

    from coverd.reports.formats import spreadsheet

    rows = (
        {**version, "song": song["id"], "song_title": song["title"]}
        for song in result["songs"]
        for version in song["versions"]
    )
    return spreadsheet(_COLUMNS.split(), rows).encode()


def _table(result: Songs, least: int) -> Iterator[str]:
    for song in result["songs"]:
        title = click.style(printable(song["title"]), bold=True)
        yield f"{title} ({count(len(song['versions']), 'version')})"
        rows = [
            [
                version["year"] or "",
                " - ".join(filter(None, (version["artist"], version["title"]))),
                clock(version["duration"]),
                short_path(version["path"]) + ("" if version["online"] else " [offline]"),
            ]
            for version in song["versions"]
        ]
        columns = filter(any, zip(*rows, strict=True))
        cells = [[cell or "-" for cell in row] for row in zip(*columns, strict=True)]
        yield from (f"  {line}" for line in table(cells))
        yield ""
    if result["songs"]:
        yield count(result["total"], "song")
    elif least > 1:
        yield f"No songs found with {least} or more versions. With --least 1, every song counts."
    else:
        yield "No songs found."


def _playlist_lines(done: Any, folder: str) -> Iterator[str]:
    for path in done["edited"]:
        yield f"Left as it is, because it has been edited: {printable(path)}"
    for path in done["left_out"]:
        yield f"Left out, because a playlist cannot name it: {printable(path)}"
    counts = (f"{len(done[key]):,} {key}" for key in ("written", "unchanged", "removed"))
    yield f"Playlists in {printable(folder)}: {', '.join(counts)}"
