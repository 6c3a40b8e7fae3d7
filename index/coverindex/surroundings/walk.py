"""Every file and symbolic link under some folders, whatever the library leaves out."""

import os
from collections import deque
from collections.abc import Collection, Iterator

from coverindex.audio.guard import is_guarded
from coverindex.audio.housekeeping import is_housekeeping, lies_in_housekeeping
from coverindex.store.database import FILE_NAME
from coverindex.store.roots import contains
from coverindex.surroundings.tree import Tree

#: A scan of the library follows as many links to folders, one within another.
_MOST_LINKS = 3
_KERNEL = ("/proc", "/sys", "/dev")


def walk(tops: Collection[str], tree: Tree) -> Iterator[tuple[str, list[str]]]:
    """Each folder with its files and links, once, and by a path without links if there is one.

    Bins, snapshots and coverd's state folders are left out.
    """
    yield from ((os.path.dirname(top), [top]) for top in tops if os.path.isfile(top))
    real_tops = [os.path.realpath(top) for top in tops]
    seen, folders = set(), deque((top, 0) for top in tops if os.path.isdir(top))
    while folders:
        folder, links = folders.popleft()
        if (identity := tree.identity(folder)) in seen:
            continue
        seen.add(identity)
        listing, found = tree.listing(folder) or {}, []
        if FILE_NAME in listing and ("lock" in listing or is_guarded(folder)):
            continue
        for name, kind in listing.items():
            path = os.path.join(folder, name)
            if kind == "folder":
                if not is_housekeeping(path):
                    folders.appendleft((path, links))
            elif kind == "link" and os.path.isdir(path):
                if links < _MOST_LINKS and _may_follow(path, real_tops):
                    folders.append((path, links + 1))
            elif kind != "special":
                found.append(path)
        yield folder, found


def _may_follow(link: str, tops: Collection[str]) -> bool:
    """A link back up, to `/` say, would have the whole disk searched."""
    target = os.path.realpath(link)
    leads_back = any(contains(target, top) for top in tops)
    is_kernel = any(contains(one, target) for one in _KERNEL)
    return not (leads_back or is_kernel or is_housekeeping(link) or lies_in_housekeeping(target))
