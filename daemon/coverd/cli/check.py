"""`coverd check`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.cli.tables import count, pending_files, short_path, table
from coverd.config.settings import Config
from coverindex.host.types import Checked

_VERDICTS = ("have", "upgrade", "version", "new", "unreadable")
_MATCH_COLUMNS = ("path", "relation", "confidence", "differences", "title", "artist", "album")
#: A request takes this many tracks, so that there is progress to show, and Ctrl-C ends the work.
_AT_ONCE = 8


@command
@click.argument("paths", metavar="PATH...", type=PATH, nargs=-1, required=True)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(("table", "json", "csv"), case_sensitive=False),
    help="How to print the verdicts. The default is a table.",
)
def check(run: Invocation, paths: tuple[str, ...], format_name: str | None) -> None:
    """Say which new files or folders the library needs, without adding them to it.

    \b
    have        the library holds this recording, at least as good
    upgrade     it holds this recording, and this file is better
    version     it holds the song, and no file there is shown to stand for this one
    new         it holds nothing like it
    unreadable  the file cannot be read

    \b
    Examples:
      coverd check ~/Downloads
      coverd check album.cue single.mp3 --format csv > arrivals.csv
    """
    if run.json and format_name not in (None, "json"):
        raise click.UsageError(f"--json and --format {format_name} both want stdout: give one")
    run.json = run.json or format_name == "json"
    result = _verdicts(run.config, list(paths))
    if format_name == "csv":
        click.echo(_csv(result), nl=False)
        warn(_total(result))
    else:
        run.show(result, _table)
    if result["pending"] and not run.json:
        warn(f"the library may hold more of these: {pending_files(result['pending'])}")


def _verdicts(config: Config, paths: list[str]) -> Checked:
    from coverd.ingest.arrivals import find_arrivals

    tracks = list(find_arrivals(paths))
    result = Checked(files=[], pending=0)
    with backend.session(config) as call, progress_bar() as progress:
        # With no tracks there is still one request, which shows whether there is a library.
        for first in range(0, len(tracks) or 1, _AT_ONCE):
            progress("Checking", first, len(tracks))
            answer = call("check", paths=tracks[first : first + _AT_ONCE], among=paths)
            result["files"] += answer["files"]
            result["pending"] = max(result["pending"], answer["pending"])
    return result


def _table(result: Checked) -> Iterator[str]:
    files = sorted(result["files"], key=lambda file: _VERDICTS.index(file["verdict"]))
    rows = []
    for file in files:
        held = short_path(file["match"]["path"]) if file["match"] else "-"
        rows.append([file["verdict"], short_path(file["path"]), held, file["reason"]])
    if rows:
        yield from table(rows, header=["VERDICT", "FILE", "IN THE LIBRARY", "REASON"])
        yield ""
    yield _total(result)


def _total(result: Checked) -> str:
    counts = Counter[str](file["verdict"] for file in result["files"])
    said = ", ".join(f"{counts[name]:,} {name}" for name in _VERDICTS if counts[name])
    if own := sum(bool(file["losses"]) for file in result["files"]):
        said += f". Of those that you have, {own:,} would lose tags or art if deleted"
    return f"{count(counts.total(), 'file')}: {said}" if said else "No audio files were found."


def _csv(result: Checked) -> bytes:
    from coverd.reports.formats import spreadsheet

    def row(file: Any) -> dict[str, Any]:
        return file | {f"match_{key}": value for key, value in (file["match"] or {}).items()}

    columns = ["path", "verdict", "reason", "losses", *(f"match_{key}" for key in _MATCH_COLUMNS)]
    return spreadsheet(columns, map(row, result["files"])).encode()
