"""`coverd web`."""

import click

from coverd.cli import backend
from coverd.cli.common import Invocation, command
from coverd.client import Client
from coverd.errors import NotRunning


@command
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8337,
    show_default=True,
    metavar="N",
    help="The port on this machine; 0 picks a free one.",
)
def web(run: Invocation, port: int) -> None:
    """Serve a page on which to review results by ear.

    Open the address that is printed. The page needs a running daemon, and answers only on this
    machine: from another, use an ssh tunnel. Stop with Ctrl-C.

    \b
    Examples:
      coverd web
      ssh -t -L 8337:127.0.0.1:8337 server coverd web
    """
    from coverd import logs
    from coverd.web import server

    logs.configure(daemon=False)
    config = run.config

    def connect() -> Client:
        if (client := backend.connect(config)) is None:
            raise NotRunning("the daemon is not running: start it with `coverd serve`")
        return client

    def on_ready(url: str) -> None:
        run.show({"url": url}, lambda _: ["Open this address, and keep it to yourself:", url])

    server.serve(connect, config.state, port, on_ready)
