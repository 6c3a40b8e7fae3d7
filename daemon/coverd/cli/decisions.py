"""`coverd dismiss`, `coverd confirm` and `coverd keep`."""

from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command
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


def _show(run: Invocation, result: dict[str, Any], state: str, *paths: str) -> None:
    outcome = {
        (True, True): state.capitalize(),
        (True, False): f"Already {state}",
        (False, True): f"No longer {state}",
        (False, False): f"Was not {state}",
    }[result[state], result["changed"]]
    run.show(result, lambda _: [f"{outcome}: {' and '.join(map(printable, paths))}"])
