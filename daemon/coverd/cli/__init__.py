"""The `coverd` command. Each subcommand is imported only when it is asked for."""

import importlib
import os
import signal
import sys
from typing import Any, NoReturn

import click

from coverd.cli.common import common_options, warn
from coverd.errors import Code, describe
from coverindex.host import collect_garbage_seldom

#: Each command's module in this package, which defines it under its own name ("_" for "-").
COMMANDS = {
    "serve": "serve",
    "scan": "folders",
    "status": "status",
    "query": "search",
    "songs": "songs",
    "compare": "search",
    "check": "check",
    "timeline": "timeline",
    "methods": "methods",
    "report": "report",
    "web": "web",
    "tidy": "tidy",
    "dismiss": "decisions",
    "confirm": "decisions",
    "keep": "decisions",
    "agree": "decisions",
    "decisions": "decisions",
    "forget": "folders",
    "evaluate": "evaluate",
    "now": "now",
    "mpd": "players",
    "install-mpv": "players",
    "mpv-bridge": "players",
    "config": "setup",
    "install-lyrics": "lyrics",
    "install-systemd": "setup",
    "completion": "setup",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.{COMMANDS[cmd_name]}")
        return getattr(module, cmd_name.replace("-", "_"))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise click.Abort from None
        except EOFError as error:  # click would take it for Ctrl-D at a prompt.
            raise describe(error) from error


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="coverd", prog_name="coverd", message="%(prog)s %(version)s")
@common_options
def coverd(**_flags: object) -> None:
    """Find the files in a music collection that are the same song: duplicates and covers.

    \b
    Examples:
      coverd serve ~/Music          watch a folder and answer queries
      coverd status --wait          wait until it is indexed
      coverd query song.flac        list the versions of a song
      coverd report --out all.html  group the whole collection
    """


def main() -> NoReturn:
    """Run a command. Exit with 0 on success, 1 on a failure and 2 on wrong usage."""
    # Our own threads and processes fill the cores; idle BLAS threads would only spin.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = coverd.main(prog_name="coverd", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "coverd"
        warn(f"{' '.join(error.format_message().split()).rstrip('.')} (see `{command} --help`)")
        status = 2
    except click.ClickException as error:
        warn(error.format_message())
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        warn("interrupted")
        status = 128 + signal.SIGINT
    except Exception as error:
        if os.environ.get("COVERD_DEBUG"):
            raise
        failure = describe(error)
        warn(failure.message)
        status = 2 if failure.code == Code.INVALID_PARAMS else 1
    sys.exit(status if isinstance(status, int) else 0)
