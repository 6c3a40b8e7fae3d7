"""Install the mpv script."""

import os
import sys
from importlib.resources import files

from coverd.config import locations
from coverindex.errors import CoverIndexError

_FIRST_LINE = "-- coverd for mpv"
_COMMAND = 'local command = { "coverd" }'


def scripts_folder() -> str:
    """Where mpv looks for scripts."""
    usual, old = os.path.join(locations.config_home(), "mpv"), os.path.expanduser("~/.mpv")
    fallback = old if os.path.isdir(old) and not os.path.isdir(usual) else usual
    return os.path.abspath(os.path.join(os.environ.get("MPV_HOME") or fallback, "scripts"))


def install(folder: str, flags: list[str]) -> str:
    """Write the script, set to run this very installation of coverd with `flags`."""
    path = os.path.join(folder, "coverd.lua")
    if os.path.exists(path):
        with open(path, errors="replace") as existing:
            if not existing.readline().startswith(_FIRST_LINE):
                raise CoverIndexError(f"{path} is not coverd's script: move it away first")
    # -P: mpv runs in whatever folder the music is in, and no module may be loaded from there.
    words = ", ".join(map(_lua_string, [sys.executable, "-P", "-m", "coverd", *flags]))
    script = (files("coverd.players") / "coverd.lua").read_text("utf-8")
    os.makedirs(folder, exist_ok=True)
    with open(path, "w", encoding="utf-8") as stream:
        stream.write(script.replace(_COMMAND, f"local command = {{ {words} }}"))
    return path


def _lua_string(text: str) -> str:
    plain = {byte for byte in range(32, 127) if chr(byte) not in '"\\'}
    return '"' + "".join(chr(b) if b in plain else f"\\{b:03}" for b in os.fsencode(text)) + '"'
