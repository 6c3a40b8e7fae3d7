"""Folders that a program treats as one document, and whose own data may name nothing readable."""

import os

from coverindex.surroundings.kinds import extension
from coverindex.surroundings.tree import Tree

# The case counts, since "The.Band" is an artist's folder.
_SUFFIXES = (
    *(".logicx", ".logic", ".band", ".concert", ".patch", ".rcproject", ".lunaproj", ".auria"),
    *(".fcpbundle", ".imovielibrary", ".imovieproject", ".screenflow", ".cmproj", ".tscproj"),
    *(".app", ".appex", ".bundle", ".framework", ".plugin", ".component", ".vst", ".vst3", ".lv2"),
    *(".aaxplugin", ".AppDir", ".key", ".rtfd", ".scriv", ".photoslibrary", ".dra"),
)
#: What lies in the top folder of a package of Ableton Live, of Logic or GarageBand, of Unity,
#: or of a song for Clone Hero and its kin, which find "guitar.ogg" by that name alone.
_SIGNS = frozenset(("Ableton Project Info", "projectData", "ProjectSettings", "song.ini"))
#: Pro Tools scrambles its sessions, and keeps their audio in "Audio Files" beside them.
_SESSIONS = ("ptx", "ptf", "pts")


def is_package(folder: str, tree: Tree) -> bool:
    names = tree.listing(folder) or {}
    if folder.endswith(_SUFFIXES) and not os.path.basename(folder).startswith("."):
        return True
    if "Contents" in names and tree.kind(os.path.join(folder, "Contents", "Info.plist")):
        return True
    has_session = "Audio Files" in names and any(extension(name) in _SESSIONS for name in names)
    return has_session or not _SIGNS.isdisjoint(names)
