"""`coverd serve`."""

import os

import click

from coverd.cli.common import FOLDER, Invocation, command


@command
@click.argument("folders", metavar="[DIR]...", type=FOLDER, nargs=-1)
def serve(run: Invocation, folders: tuple[str, ...]) -> None:
    """Watch folders, index them and answer queries.

    Without DIR, the folders come from the config file. Those that the library already holds are
    watched too, until `coverd forget` drops them. Stop with Ctrl-C or SIGTERM; SIGHUP reloads
    the config file.

    \b
    Examples:
      coverd serve ~/Music
      coverd serve --state /srv/coverd /mnt/albums /mnt/singles
    """
    from coverd import logs
    from coverd.server import lifecycle

    logs.configure(daemon=True)

    def on_ready(socket: str) -> None:
        run.show({"socket": socket, "state": run.config.state, "pid": os.getpid()}, lambda _: [])

    lifecycle.serve(lambda: run.load_config(roots=folders), on_ready)
