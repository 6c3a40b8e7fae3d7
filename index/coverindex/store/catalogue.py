"""Find files by the words of their tags and paths.

SQLite cannot ignore case and accents beyond ASCII, so the text is searched in memory.
"""

import heapq
import json
import threading

from coverindex.store import Store
from coverindex.store.files import LIVE, FileRecord
from coverindex.store.roots import join
from coverindex.text.folding import searchable

# The id of a removed row may be given again, but never with its recording.
_KEYS = f"SELECT json_group_array(recording << 32 | id) FROM {LIVE}"
_ROWS = """
SELECT value, r.path, d.path, name, title, artist, album FROM json_each(?)
CROSS JOIN files f ON f.id = value & 0xffffffff
CROSS JOIN folders d ON d.id = f.folder CROSS JOIN roots r ON r.id = d.root
"""


class Catalogue:
    """Thread-safe. The first search reads every row, and later ones only what has changed."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._generation: int | None = None
        #: For each file: its title or else its name, its artist, its album and its path, in lines.
        self._texts: dict[int, str] = {}

    def search(self, text: str, limit: int, offset: int = 0) -> tuple[list[FileRecord], int]:
        """From `offset` on, the files that hold every word of `text`, and how many do.

        Those whose title holds the words as they stand come first, and otherwise the order is by
        title.
        """
        words = list(dict.fromkeys(searchable(text).split()))
        phrase = " ".join(words)
        with self._lock:
            self._catch_up()
            found = self._texts
            for word in sorted(words, key=len, reverse=True):
                found = {key: held for key, held in found.items() if word in held}
            first = heapq.nsmallest(
                offset + limit,
                found,
                key=lambda key: (phrase not in found[key].partition("\n")[0], found[key]),
            )[offset:]
            total = len(found)
        paths = [join(*row[1:4]) for row in self._store.db.rows(_ROWS, json.dumps(first))]
        return list(filter(None, map(self._store.files.lookup, paths))), total

    def holders(self, word: str) -> set[int]:
        """The recordings with a file that holds a `searchable` word. Roots' paths do not count."""
        roots = sorted((f"\n{searchable(root)}/" for root in self._store.roots.all()), reverse=True)
        with self._lock:
            self._catch_up()
            found = [(key, held) for key, held in self._texts.items() if word in held]
        for root in roots:
            found = [(key, held.replace(root, "\n")) for key, held in found]
        return {key >> 32 for key, held in found if word in held}

    def _catch_up(self) -> None:
        generation = self._store.files.generation()
        if generation == self._generation:
            return
        keys = set(json.loads(self._store.db.value(_KEYS)))
        for key in self._texts.keys() - keys:
            del self._texts[key]
        new = json.dumps(sorted(keys - self._texts.keys()))
        for key, root, folder, name, title, artist, album in self._store.db.rows(_ROWS, new):
            path = join(root, folder, name)
            title = title or path.rpartition("/")[2].replace("_", " ")
            self._texts[key] = searchable(f"{title}\n{artist or ''}\n{album or ''}\n{path}")
        self._generation = generation
