"""`coverd config`, `coverd install-systemd` and `coverd completion`."""

import os
from collections.abc import Iterator
from typing import Any

import click

from coverd.cli.common import Invocation, command, warn
from coverd.config.settings import KEYS
from coverindex.text import printable


@command
def config(run: Invocation) -> None:
    """Print the settings in force, and where each comes from.

    The output is itself a valid config file.

    \b
    Examples:
      coverd config
      coverd config --json | jq -r .socket
    """
    settings = {key: getattr(run.config, key) for key in KEYS}
    sources = {key: run.config.source(key) for key in KEYS}
    run.show(settings | {"file": run.config.file, "sources": sources}, _config_lines)


def _config_lines(settings: dict[str, Any]) -> Iterator[str]:
    import json

    absent = "" if os.path.exists(settings["file"]) else " (not there)"
    yield printable(f"# Config file: {settings['file']}{absent}")
    for key, source in settings["sources"].items():
        if settings[key] is None:
            yield f"# {key} is not set"
        else:
            # JSON's strings, numbers and lists are also TOML's.
            assignment = f"{key} = {json.dumps(settings[key], ensure_ascii=False)}"
            escaped = (c if printable(c) == c else f"\\u{ord(c):04x}" for c in assignment)
            yield f"{''.join(escaped):60}  # {source}"


@command
def install_systemd(run: Invocation) -> None:
    """Install the systemd user units for this copy of coverd.

    They use the --state, --socket and --config in force. Nothing is started or enabled.

    \b
    Example:
      coverd install-systemd
      systemctl --user daemon-reload
      systemctl --user enable --now coverd.service
      coverd scan ~/Music
    """
    from coverd.systemd import install

    units = install.install(run.config)
    run.show({"units": units}, _installed_lines)
    if not install.is_looked_at(units[0]):
        warn(
            f"systemd could not be asked where it looks, and finds {os.path.dirname(units[0])} "
            "only if it has this shell's XDG_CONFIG_HOME: run this again in a login session"
        )


def _installed_lines(result: dict[str, Any]) -> Iterator[str]:
    yield from (printable(f"Wrote {path}") for path in result["units"])
    yield ""
    yield "To start the daemon now and at every login:"
    yield "  systemctl --user daemon-reload"
    yield "  systemctl --user enable --now coverd.service"
    yield "To give it a folder to watch:"
    yield "  coverd scan ~/Music"


@command
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(run: Invocation, shell: str) -> None:
    """Print a shell's script for Tab completion.

    \b
    Examples:
      eval "$(coverd completion bash)"    in ~/.bashrc
      eval "$(coverd completion zsh)"     in ~/.zshrc
      coverd completion fish | source     in ~/.config/fish/config.fish
    """
    from click.shell_completion import get_completion_class

    group = click.get_current_context().find_root().command
    completer = get_completion_class(shell)
    assert completer is not None
    script = completer(group, {}, "coverd", "_COVERD_COMPLETE").source()
    run.show({"script": script}, lambda _: [script])
