"""`coverd dismiss`, `confirm` and `keep`, and `coverd decisions`, which saves what they said."""

import os
from collections.abc import Iterator
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command
from coverd.cli.tables import count
from coverd.config.settings import Config
from coverindex.errors import CoverIndexError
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
@click.argument("file", type=PATH)
@click.option("--undo", is_flag=True, help="Let the file be spare again.")
def keep(run: Invocation, file: str, undo: bool) -> None:
    """Remember that a file is never spare.

    It stays kept if it is moved, retagged or encoded anew. For whole folders, use the `protect`
    setting.

    \b
    Examples:
      coverd keep phone/song.mp3
      coverd keep phone/song.mp3 --undo
    """
    result = backend.call(run.config, "keep", path=file, undo=undo)
    _show(run, result, "kept", file)


@command
@click.option(
    "--import",
    "source",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    help="Add the decisions of an export to the library's own. - is standard input.",
)
def decisions(run: Invocation, source: str | None) -> None:
    """Export your dismissals, confirmations and keeps, or restore them.

    They go by audio content, so they fit the same music at any path and on any machine. An import
    may come before the first scan.

    \b
    Examples:
      coverd decisions > decisions.json
      coverd decisions --import decisions.json
    """
    from coverd.cli import decisions_file
    from coverd.server.decisions import restore
    from coverindex.host.storage import FILE_NAME, Store

    if source is None:
        answer = backend.call(run.config, "decisions")
        if run.json:
            run.show(answer, lambda _: [])
        else:
            click.echo(decisions_file.render(answer), nl=False)
        return
    if source != "-" and not os.path.exists(source):
        raise CoverIndexError(
            f"there is no file {source!r}: name one that `coverd decisions` wrote"
        )
    with click.open_file(source, "rb") as stream:
        given = decisions_file.read(stream, "standard input" if source == "-" else source)
    state = _state_in_use(run.config)
    is_new = not os.path.exists(os.path.join(state, FILE_NAME))
    with Store(state) as store:
        result = restore(store, given)
    if client := backend.connect(run.config):
        with client:
            client.call("imported")
    run.show(result, lambda _: _outcome(result, state if is_new else None))


def _state_in_use(config: Config) -> str:
    """An import may be too large for one request, so it goes straight to the daemon's store."""
    if (client := backend.connect(config)) is None:
        return config.state
    with client:
        hello = client.hello()
    if "decisions" not in hello["capabilities"]:
        raise CoverIndexError("the running daemon is an older coverd: restart it, then import")
    return hello["state"]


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
    run.show(result, lambda _: [f"{outcome}: {' and '.join(map(printable, paths))}"])
