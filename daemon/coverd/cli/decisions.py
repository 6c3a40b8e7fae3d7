"""`coverd dismiss`, `confirm`, `keep` and `agree`, and `coverd decisions`, which saves them."""

import os
import shlex
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command, is_named_like_music, warn
from coverd.cli.progress import progress_bar
from coverd.cli.tables import count
from coverindex.errors import CoverIndexError
from coverindex.host.types import LOSSES
from coverindex.text import printable


@command
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option("--undo", is_flag=True, help="Take an earlier dismissal back.")
def dismiss(run: Invocation, a: str, b: str, undo: bool) -> None:
    """Remember that two recordings are not related.

    Queries and reports leave the pair out from now on, wherever the files move.

    \b
    Examples:
      coverd dismiss one.flac other.mp3
      coverd dismiss one.flac other.mp3 --undo
    """
    result = backend.call(run.config, "dismiss", a=a, b=b, undo=undo)
    _show(run, result, "dismissed", a, b)


@command
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option("--undo", is_flag=True, help="Take an earlier confirmation back.")
def confirm(run: Invocation, a: str, b: str, undo: bool) -> None:
    """Remember that two recordings are one song.

    Queries and reports list them as versions from now on, however unlike they sound, and wherever
    the files move. No file becomes spare by this.

    \b
    Examples:
      coverd confirm studio.flac live.mp3
      coverd confirm studio.flac live.mp3 --undo
    """
    result = backend.call(run.config, "confirm", a=a, b=b, undo=undo)
    _show(run, result, "confirmed", a, b)


@command
@click.argument("paths", metavar="PATH...", type=PATH, nargs=-1, required=True)
@click.option("--undo", is_flag=True, help="Let the files be spare again.")
def keep(run: Invocation, paths: tuple[str, ...], undo: bool) -> None:
    """Remember that some files, or all that are now in some folders, are never spare.

    A file stays kept if it is moved, retagged or encoded anew. To cover a folder's later files
    too, use the `protect` setting.

    \b
    Examples:
      coverd keep phone/song.mp3 Sets
      coverd keep phone/song.mp3 --undo
    """
    result = backend.call(run.config, "keep", path=paths[0], also=list(paths[1:]), undo=undo)
    _show(run, result, "kept", *paths)
    for path in result.get("agreed", ()):
        warn(
            f"your earlier agreement that {path} may go holds again: `coverd agree --undo` ends it"
        )


@command
@click.argument("file", type=PATH)
@click.option("--undo", is_flag=True, help="Take an earlier agreement back.")
def agree(run: Invocation, file: str, undo: bool) -> None:
    """Let a file that is listed for review go, and accept what is lost with it.

    It then counts as spare, until it or the file that stays in its place changes. Nothing is moved
    before `coverd tidy --apply`.

    \b
    Examples:
      coverd agree phone/song.mp3
      coverd agree phone/song.mp3 --undo
    """
    if undo:
        return _show(run, backend.call(run.config, "agree", path=file, undo=True), "agreed", file)
    with progress_bar() as progress:
        result = backend.call(run.config, "agree", progress, path=file)
    run.show(result, lambda _: map(printable, _agreement(result, run.config.command("tidy"))))


def _agreement(result: dict[str, Any], tidy: list[str]) -> Iterator[str]:
    outcome = "Agreed" if result["changed"] else "Already agreed"
    yield f"{outcome if result['agreed'] else 'Spare already'}: {result['path']}"
    yield f"Stays in its place: {result['copy_of']}"
    yield f"You lose: {'; '.join(LOSSES[name] for name in result['losses']) or 'nothing'}"
    if result["changed"]:
        yield f"  {result['why']}"
    for path in result["stood_for"]:
        yield f"Was spare only for this file, and is now for review: {path}"
    yield f"Nothing has been moved. For the plan, run: {shlex.join(tidy)}"


@command
@click.option(
    "--import",
    "source",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    help="Add the decisions of an export to the library's own. - is standard input.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Replace this file with the whole export.")
def decisions(run: Invocation, source: str | None, out: str | None) -> None:
    """Export your dismissals, confirmations, keeps and agreements, or restore them.

    They go by audio content, so they fit the same music at any path and on any machine. Only an
    agreement needs its file at the same path. An import may come before the first scan.

    \b
    Examples:
      coverd decisions --out decisions.json
      coverd decisions --import decisions.json
    """
    from coverd.cli import decisions_file
    from coverd.server.decisions import restore
    from coverindex.host.storage import Store, has_library

    if source is None:
        return _export(run, out)
    if out:
        raise click.UsageError("--out is for an export: leave it out, or leave out --import")
    if source != "-" and not os.path.exists(source):
        raise CoverIndexError(
            f"there is no file {source!r}: name one that `coverd decisions` wrote"
        )
    with click.open_file(source, "rb") as stream:
        given = decisions_file.read(stream, "standard input" if source == "-" else source)
    # An import may be too large for one request, so it goes straight to the daemon's store.
    with backend.connect(run.config) or nullcontext() as client:
        state = client.hello()["state"] if client else run.config.state
        is_new = not has_library(state)
        with Store(state) as store:
            result = restore(store, given)
        if client:
            client.call("imported")
    run.show(result, lambda _: _outcome(result, state if is_new else None))


def _export(run: Invocation, out: str | None) -> None:
    from coverd.reports import archive, backup

    answer = backend.call(run.config, "decisions")
    if out is None:
        return run.show(answer, list) if run.json else click.echo(backup.render(answer), nl=False)
    if is_named_like_music(out):
        raise CoverIndexError(f"{out} is named like music: choose a name that ends in .json")
    data, file = backup.render(answer), Path(out)
    if backup.is_empty(answer) and file.is_file() and file.read_bytes() not in (b"", data):
        raise CoverIndexError(
            f"the library has no decisions, so {out} was left as it is: "
            "restore them with --import, or choose another name"
        )
    archive.write_atomically(out, data)
    run.show({"path": out}, lambda _: [f"Saved {printable(out)}"])


def _outcome(result: dict[str, Any], new_state: str | None) -> Iterator[str]:
    if new_state:
        yield f"Started a new library in {printable(new_state)}"
    added = [count(number, kind.removesuffix("s")) for kind, number in result["added"].items()]
    yield f"Added {', '.join(added[:-1])} and {added[-1]}."
    if known := result["known"]:
        yield f"The library already had {count(known, 'decision')} of this file."
    if waiting := result["waiting"]:
        yield f"{count(waiting, 'decision')} will take effect once the music is indexed."
    if conflicts := result["conflicts"]:
        yield f"Left out {count(len(conflicts), 'pair')} on which the library holds the opposite:"
        for pair in conflicts:
            names = (side["paths"][0] if side["paths"] else side["audio"] for side in pair.values())
            yield "  " + " and ".join(map(printable, names))


def _show(run: Invocation, result: dict[str, Any], state: str, *paths: str) -> None:
    outcome = {
        (True, True): state.capitalize(),
        (True, False): f"Already {state}",
        (False, True): f"No longer {state}",
        (False, False): f"Was not {state}",
    }[result[state], result["changed"]]
    files = f" ({count(len(result['files']), 'file')})" if "files" in result else ""
    run.show(result, lambda _: [f"{outcome}: {' and '.join(map(printable, paths))}{files}"])
