"""Names that look alike and differ in their bytes: keyboards write é as NFC, and Macs as NFD."""

import os
import unicodedata


def composed(text: str) -> str:
    """The one form in which names that look alike are equal."""
    return unicodedata.normalize("NFC", text)


def on_disk(path: str) -> str:
    """An absolute path, with each name that does not exist respelled as its folder spells it.

    A name that exists is never changed, since a folder may hold both forms.
    """
    if path.isascii() or not os.path.isabs(path) or os.path.lexists(path):
        return path
    found = "/"
    for name in filter(None, path.split("/")):
        found = os.path.join(found, _respelled(found, name))
    return found


def _respelled(folder: str, name: str) -> str:
    if name.isascii() or os.path.lexists(os.path.join(folder, name)):
        return name
    try:
        names = os.listdir(folder)
    except (OSError, ValueError):
        return name
    wanted = composed(name)
    return min((other for other in names if composed(other) == wanted), default=name)
