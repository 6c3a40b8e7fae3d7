"""What every command shares: its flags, its settings and its two ways of printing.

@command
@click.argument("file", type=PATH)
def example(run: Invocation, file: str) -> None:
    run.show({"path": file}, lambda result: [printable(result["path"])])
"""

import functools
import os
from collections.abc import Callable, Iterable
from typing import Any

import click

from coverd.config.settings import Config, load
from coverd.protocol import wire
from coverindex.errors import CoverIndexError
from coverindex.host import guard, on_disk
from coverindex.text import printable


class _AbsolutePath(click.Path):
    """Not checked here: a missing file is a failure, not wrong usage, and may be a cue track."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value == "":
            self.fail("the path is empty", param, ctx)
        return on_disk(os.path.abspath(value))


PATH = _AbsolutePath()
FOLDER = _AbsolutePath(file_okay=False)


class Invocation:
    """The flags that every command takes."""

    def __init__(self, json: bool, flags: dict[str, Any]) -> None:
        self.json = json
        self.flags = flags

    @functools.cached_property
    def config(self) -> Config:
        return self.load_config()

    def load_config(self, **flags: Any) -> Config:
        """Read the settings afresh, with more flags."""
        config = load(**self.flags, **flags)
        guard(config.state)
        return config

    def show(self, result: Any, lines: Callable[[Any], Iterable[str]]) -> None:
        """Print `result` as one JSON object, or else `lines(result)`, which must be printable."""
        if self.json:
            import json

            click.echo(json.dumps(wire.plain(result, binary=False)))
        else:
            colour = False if os.environ.get("NO_COLOR") else None
            for line in lines(result):
                click.echo(line, color=colour)


def warn(message: str) -> None:
    """One line on standard error."""
    click.echo(f"coverd: {printable(message)}", err=True)


def is_named_like_music(path: str) -> bool:
    """Whether writing to this path could replace an audio file or a cue sheet."""
    from coverindex.host.paths import classify

    return classify(os.path.basename(os.path.realpath(path))) in ("audio", "cue")


def check_folder_of(out: str, example: str) -> str:
    """The absolute path of a file to write, which must lie in a folder and not be one."""
    path = os.path.abspath(out)
    if os.path.isdir(path) or out.endswith("/"):
        raise CoverIndexError(f"{path} is a folder: give --out a file name, such as {example}")
    if not os.path.isdir(os.path.dirname(path)):
        raise CoverIndexError(f"there is no folder {os.path.dirname(path)}: create it first")
    return path


def common_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """The flags that may stand before a command's name or after it."""
    json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    function = json_flag(function)
    for names, kind, metavar, text in (
        (("--config", "config_file"), click.Path(), "FILE", "The config file (or COVERD_CONFIG)."),
        (("--socket",), click.Path(), "PATH", "The daemon's socket (or COVERD_SOCKET)."),
        (("--state",), click.Path(), "DIR", "The library's folder (or COVERD_STATE)."),
    ):
        function = click.option(*names, type=kind, metavar=metavar, help=text)(function)
    return function


def command(function: Callable[..., None]) -> click.Command:
    """Make a command that takes the common flags, and gets them as its first argument."""

    def callback(*, as_json: bool, **arguments: Any) -> None:
        before_command = click.get_current_context().find_root().params
        flags = {
            key: arguments.pop(name) or before_command.get(name)
            for key, name in (("file", "config_file"), ("state", "state"), ("socket", "socket"))
        }
        function(Invocation(as_json or before_command.get("as_json", False), flags), **arguments)

    made = click.command(function.__name__.replace("_", "-"))(function)
    made.callback = callback
    common_options(made)
    return made
