"""Which files and folders under the roots belong to the library."""

import fnmatch
import os
import re
from collections.abc import Iterable

from coverd.ingest.tree import Folder
from coverindex.host import composed, is_guarded, on_disk
from coverindex.host.paths import is_housekeeping, lies_in_housekeeping
from coverindex.host.storage import contains

#: Raise this when a scan would pick other tracks from the same folder: all are then compared anew.
_VERSION = 3
MAX_LINK_DEPTH = 3


def distinct_roots(paths: Iterable[str], known: Iterable[str]) -> list[str]:
    """Absolute paths, without those that are only a new name for another root."""
    known = set(known)
    names = {os.path.realpath(path): path for path in known}
    roots = []
    for given in paths:
        path = "/" + os.path.abspath(given).lstrip("/")
        path = path if path in known else on_disk(path)
        roots.append(path if path in known else names.setdefault(os.path.realpath(path), path))
    return list(dict.fromkeys(roots))


class Rules:
    """Each answer depends on the folders alone, and not on the order in which they were met."""

    def __init__(self, roots: Iterable[str], exclude: Iterable[str], state_dir: str) -> None:
        patterns = sorted(composed(pattern).rstrip("/") for pattern in exclude)
        self._names = _compile(p for p in patterns if "/" not in p)
        self._relative = _compile(p for p in patterns if "/" in p)
        self._absolute = _compile(p for p in patterns if p.startswith("/"))
        self._has_patterns = bool(patterns)
        #: Enters every folder's digest, so that other patterns mean another comparison.
        self.salt = ascii((_VERSION, patterns)).encode()
        real = {root: os.path.realpath(root) for root in roots}
        self._real_roots = list(real.values())
        self._elsewhere = set(real) | {
            os.path.join(root, os.path.relpath(inner, outer))
            for root, outer in real.items()
            for inner in (*real.values(), os.path.realpath(state_dir))
            if contains(outer, inner)
        }

    def excluded(self, folder: Folder, name: str, is_link: bool) -> bool:
        """Whether this file or subfolder is a link into a bin, or matches a user's pattern."""
        if is_link and lies_in_housekeeping(folder.join(name)):
            return True
        if not self._has_patterns:
            return False
        path = folder.join(name)
        relative = composed(path[len(folder.root.path) :].lstrip("/"))
        return bool(
            self._names.match(composed(name))
            or self._relative.match(relative)
            or self._relative.match("/" + relative)
            or self._absolute.match(composed(path))
        )

    def may_return(self, folder: Folder, name: str) -> bool:
        """Whether a broken link may lead to an absent drive, outside the library."""
        target = os.path.realpath(folder.join(name))
        is_inside = any(contains(root, target) for root in self._real_roots)
        is_missing = not os.path.isdir(os.path.dirname(target))
        return is_missing and not is_inside and not self.excluded(folder, name, True)

    def enter(self, folder: Folder, name: str, is_link: bool) -> tuple[str, ...] | None:
        """The `links` of a subfolder that is to be scanned; None for one that is not.

        A root within a root is scanned on its own. A link is followed only to a place that no
        root covers and that does not lead back.
        """
        path = folder.join(name)
        if path in self._elsewhere or is_housekeeping(path) or self.excluded(folder, name, is_link):
            return None
        if not is_link:
            return folder.links
        target = os.path.realpath(path)
        if (
            len(folder.links) >= MAX_LINK_DEPTH
            or is_guarded(target)
            or any(
                contains(covered, target) or contains(target, covered)
                for covered in (*self._real_roots, *folder.links)
            )
        ):
            return None
        return (*folder.links, target)


def _compile(patterns: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(map(fnmatch.translate, patterns)) or "(?!)")
