"""`coverd install-lyrics`."""

import os
from collections.abc import Iterator
from typing import Any

import click

from coverd.cli.common import Invocation, command
from coverd.config import locations
from coverindex.text import printable


@command
@click.option(
    "--model",
    metavar="NAME|DIR",
    default="base",
    help="tiny, base (the default), small, a name on the Hugging Face hub, or a folder.",
)
def install_lyrics(run: Invocation, model: str) -> None:
    """Fetch a speech model, and prepare it for transcribing.

    It needs the extra "lyrics". The model replaces any earlier one. The daemon uses it if the
    config file says transcribe = true.

    \b
    Examples:
      coverd install-lyrics
      coverd install-lyrics --model small
      coverd install-lyrics --model ~/Downloads/whisper-base
    """
    config = run.config
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")

    from coverindex.host.speech import install

    found = install(model, locations.speech_model())
    result = {"model": found.name, "folder": found.folder, "size": found.size}
    run.show(result | {"transcribe": config.transcribe, "config": config.file}, _lines)


def _lines(result: dict[str, Any]) -> Iterator[str]:
    yield printable(
        f"Installed {result['model']} in {result['folder']} ({result['size'] >> 20} MB)."
    )
    if not result["transcribe"]:
        yield printable(f"To use it, put this line in {result['config']}, and restart the daemon:")
        yield "  transcribe = true"
