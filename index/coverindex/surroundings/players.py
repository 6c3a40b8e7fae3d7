"""Where MPD and the desktop's players keep this user's playlists."""

import glob
import os
import re
from contextlib import suppress

from coverindex.audio.reader import open_regular
from coverindex.errors import AudioError

_MPD_CONFIGS = ("{config}/mpd/mpd.conf", "~/.mpdconf", "~/.mpd/mpd.conf", "/etc/mpd.conf")
_PLACES = (
    *("{config}/mpd/playlists", "{data}/mpd/playlists", "~/.mpd/playlists", "{data}/mopidy/m3u"),
    *("{config}/audacious/playlists", "{config}/cmus/playlists", "~/.cmus/playlists"),
    *("{config}/deadbeef/playlists", "{config}/quodlibet/playlists", "~/.quodlibet/playlists"),
    *("{data}/rhythmbox/playlists.xml", "{data}/vlc/ml.xspf", "{data}/amarok/playlists"),
    *("~/.kodi/userdata/playlists", "~/Music/Playlists", "~/Playlists"),
    *("{data}/strawberry/strawberry/strawberry.db", "{config}/Clementine/clementine.db"),
    "~/.mixxx/mixxxdb.sqlite",
)
#: These databases list every file that their player has seen. A query gives those in playlists.
PLAYLIST_QUERIES = {
    "strawberry.db": "SELECT item.url, songs.url FROM playlist_items AS item "
    "LEFT JOIN songs ON songs.rowid = item.collection_id",
    "clementine.db": "SELECT item.filename, songs.filename FROM playlist_items AS item "
    "LEFT JOIN songs ON songs.rowid = item.library_id",
    "mixxxdb.sqlite": "SELECT file.location FROM library "
    "JOIN track_locations AS file ON file.id = library.location WHERE library.id IN "
    "(SELECT track_id FROM PlaylistTracks UNION SELECT track_id FROM crate_tracks)",
}
_SETTING = re.compile(rb'^[ \t]*playlist_directory[ \t]+"(.+?)"', re.MULTILINE)
_LARGEST_CONFIG = 1 << 20


def playlist_places() -> list[str]:
    """The folders and files that are there, and that this user may read."""
    config, data = _xdg("XDG_CONFIG_HOME", "~/.config"), _xdg("XDG_DATA_HOME", "~/.local/share")
    places = [one.format(config=config, data=data) for one in _PLACES]
    for home in glob.glob(f"{glob.escape(os.path.expanduser('~'))}/.var/app/*"):
        # Flatpak gives each program a home of its own.
        inner = (one.format(config="~/config", data="~/data") for one in _PLACES)
        places += [home + one.removeprefix("~") for one in inner]
    for name in _MPD_CONFIGS:
        path = os.path.expanduser(name.format(config=config))
        with suppress(AudioError, OSError), open_regular(path) as file:
            for value in map(os.fsdecode, _SETTING.findall(file.read(_LARGEST_CONFIG))):
                value = value.replace("$XDG_CONFIG_HOME", config).replace("$XDG_DATA_HOME", data)
                places.append(os.path.expandvars(value))
    paths = (os.path.normpath(os.path.expanduser(one)) for one in places if "\0" not in one)
    return [path for path in paths if os.path.isabs(path) and os.access(path, os.R_OK)]


def _xdg(variable: str, fallback: str) -> str:
    value = os.environ.get(variable, "")
    return value if os.path.isabs(value) else os.path.expanduser(fallback)
