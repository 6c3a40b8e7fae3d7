"""The answers that need only a library, and so are the same with a daemon and without."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from coverd.config.locations import same_place
from coverindex.errors import CoverIndexError

if TYPE_CHECKING:
    from coverindex.host.matching import Searcher
    from coverindex.host.storage import Store


def query(library: "Searcher", *, path: str, all: bool, **search: Any) -> dict[str, Any]:
    matches = library.query(path, include_unrelated=all, **search)
    return {"matches": [match.to_dict() for match in matches]}


def known_root(store: "Store", root: str) -> str:
    """The store's spelling of a music folder."""
    roots = list(store.roots.all())
    for known in sorted(roots, key=lambda known: known != root):
        if same_place(known, root):
            return known
    advice = "name one of " + ", ".join(roots) if roots else "the library has none"
    raise CoverIndexError(f"{root} is not one of the library's folders: {advice}")


def check_folders(store: "Store", roots: Iterable[str]) -> None:
    """Refuse a mistyped folder before it is remembered. A known one may be offline."""
    for root in roots:
        if not os.path.isdir(root) and root not in store.roots.all():
            problem = "is not a folder" if os.path.lexists(root) else "does not exist"
            raise CoverIndexError(f"{root} {problem}: name a folder that holds music")
