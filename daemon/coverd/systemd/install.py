"""The systemd user units, fitted to this installation and these settings.

The units hide no files from the daemon. In a user unit, `ProtectSystem=` and its relatives need
unprivileged user namespaces, which some distributions turn off. `PrivateTmp=` would hide a file
in /tmp that a client asks about.
"""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from functools import cache
from pathlib import Path

from coverd.config import locations
from coverd.config.settings import ENVIRONMENT, Config
from coverd.errors import ConfigError
from coverindex.text import printable

NAMES = ("coverd.service", "coverd.socket", "coverd-report.service", "coverd-report.timer")

_HEADER = "# Written by `coverd install-systemd`. Change it with `systemctl --user edit`.\n"
_TEMPLATE_COMMAND = "/usr/bin/env coverd"
_TEMPLATE_SOCKET = "%t/coverd/coverd.sock"


def install(config: Config) -> list[str]:
    """Write the units where the user's service manager looks, and return their paths."""
    folder = _unit_folder()
    units = {folder / name: _HEADER + _fit(_template(name), config) for name in NAMES}
    for path in units:
        if os.path.lexists(path) and not (
            path.is_file() and path.read_bytes().startswith(_HEADER.encode())
        ):
            raise ConfigError(f"{path} was not written by coverd: move it away, then try again")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in units.items():
        path.write_text(text, encoding="utf-8")
    return [str(path) for path in units]


def is_looked_at(unit: str) -> bool:
    """Whether the user's service manager reads this unit's folder, or will once it runs."""
    folders = _search_path() or [os.path.expanduser("~/.config/systemd/user")]
    return any(locations.same_place(folder, os.path.dirname(unit)) for folder in folders)


def _unit_folder() -> Path:
    """The manager goes by its own XDG_CONFIG_HOME, which a shell's profile does not reach."""
    for folder in map(Path, _search_path()):
        # Its first folder is for `systemctl set-property`, and lies beside the user's own.
        if folder.name == "user.control":
            return folder.with_name("user")
    return Path(locations.config_home(), "systemd", "user")


@cache
def _search_path() -> list[str]:
    """The folders in which the running manager looks for units; none if it cannot be asked."""
    command = ["systemctl", "--user", "show", "--property=UnitPath", "--value"]
    try:
        answer = subprocess.run(command, capture_output=True, check=True, timeout=10).stdout
        return shlex.split(os.fsdecode(answer))
    except (OSError, ValueError, subprocess.SubprocessError):
        return []


def _template(name: str) -> str:
    package = Path(__file__).parents[1]
    # A wheel carries the units inside the package; a checkout has them at its top.
    shipped = package / "units" / name
    return (shipped if shipped.exists() else package.parents[1] / "systemd" / name).read_text()


def _fit(text: str, config: Config) -> str:
    locations.check_socket_path(config.socket)
    if config.socket != locations.well_known_socket():
        text = text.replace(_TEMPLATE_SOCKET, _literal(config.socket))
    variables = "".join(
        f"Environment={_quoted(f'{name}={value}')}\n"
        for name, value in _environment(config).items()
    )
    text = text.replace("[Service]\n", "[Service]\n" + variables)
    return text.replace(_TEMPLATE_COMMAND, _command_line(_command()))


def _environment(config: Config) -> dict[str, str]:
    """What the service manager would not know of this shell's settings."""
    variables = {
        name: os.environ[name] for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME") if os.getenv(name)
    }
    if config.file != locations.default_config_file():
        variables["COVERD_CONFIG"] = config.file
    for key, name in ENVIRONMENT.items():
        if config.source(key) in ("environment", "flag"):
            variables[name] = getattr(config, key)
    return variables


def _command() -> list[str]:
    for script in (sys.argv[0], os.path.join(sysconfig.get_path("scripts"), "coverd")):
        if os.path.basename(script) == "coverd" and os.access(script, os.X_OK):
            return [os.path.abspath(script)]
    return [sys.executable, "-m", "coverd"]


def _command_line(words: list[str]) -> str:
    # systemd refuses a program whose path has a quote or a backslash, however it is escaped, and
    # takes "$" in two ways there. An argument may hold them all.
    if re.search(r"""['"\\$]""", words[0]):
        words = ["/bin/sh", "-c", 'exec "$0" "$@"', *words]
    return " ".join(_quoted(word.replace("$", "$$")) for word in words)


def _literal(text: str) -> str:
    if printable(text) != text or text.endswith(("\\", " ")):
        raise ConfigError(f"a unit file cannot hold the path in {text!r}: use a plainer one")
    return text.replace("%", "%%")


def _quoted(word: str) -> str:
    word = _literal(word)
    if re.fullmatch(r"[\w/.=+-]+", word):
        return word
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"'
