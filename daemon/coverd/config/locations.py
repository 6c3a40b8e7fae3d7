"""Where the config file, the state folder and its socket are when nobody says."""

import os

from coverd.errors import ConfigError

#: Linux keeps a socket's path in 108 bytes, the last of which is a terminator.
LONGEST_SOCKET_PATH = 107
#: A link in the state folder to the socket of the daemon that serves it.
SOCKET_LINK = "daemon.link"


def _xdg(variable: str, fallback: str = "") -> str:
    """The base directory specification says to ignore a relative value."""
    value = os.environ.get(variable, "")
    return value if os.path.isabs(value) else os.path.expanduser(fallback)


def config_home() -> str:
    return _xdg("XDG_CONFIG_HOME", "~/.config")


def data_home() -> str:
    return _xdg("XDG_DATA_HOME", "~/.local/share")


def cache_home() -> str:
    return _xdg("XDG_CACHE_HOME", "~/.cache")


def speech_model() -> str:
    return os.path.join(data_home(), "coverd", "speech-model")


def default_config_file() -> str:
    return os.path.join(config_home(), "coverd", "config.toml")


def default_state() -> str:
    return os.path.join(_xdg("XDG_STATE_HOME", "~/.local/state"), "coverd")


def same_place(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _fits(path: str) -> bool:
    return len(os.fsencode(path)) <= LONGEST_SOCKET_PATH


def well_known_socket() -> str | None:
    """The default library's socket, which is also the one in coverd.socket."""
    runtime = _xdg("XDG_RUNTIME_DIR")
    return os.path.join(runtime, "coverd", "coverd.sock") if runtime else None


def default_socket(state: str) -> str:
    """A path that is short enough, and that no other state folder gets."""
    well_known = well_known_socket()
    if well_known and _fits(well_known) and same_place(state, default_state()):
        return well_known
    inside = os.path.join(state, "coverd.sock")
    if _fits(inside):
        return inside

    import hashlib

    name = hashlib.sha256(os.fsencode(os.path.realpath(state))).hexdigest()[:20] + ".sock"
    runtime = _xdg("XDG_RUNTIME_DIR")
    hashed = os.path.join(runtime, "coverd", name)
    return hashed if runtime and _fits(hashed) else os.path.join(spare_folder(), name)


def spare_folder() -> str:
    """For a socket that fits nowhere else. Not TMPDIR, on which two processes may disagree."""
    return f"/tmp/coverd-{os.geteuid()}"


def check_socket_path(path: str) -> None:
    if not _fits(path):
        raise ConfigError(
            f"the socket path {path} is longer than the {LONGEST_SOCKET_PATH} bytes that the "
            "system allows: give a shorter one with --socket"
        )


def announced_socket(state: str) -> str | None:
    """The socket that the last daemon on this state folder listened on."""
    try:
        return os.readlink(os.path.join(state, SOCKET_LINK))
    except OSError:
        return None
