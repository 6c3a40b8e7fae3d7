"""What a file's path says of it: whether it is filed or stray, preferred or protected."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from coverindex.store.files import FileRecord
from coverindex.store.roots import contains

#: How a report says why such a file is not spare.
KEPT, PROTECTED = "is one that you chose to keep", "is in the protected folder"
# Folders where things land, in the languages in which desktops name them.
_STRAY = re.compile(
    r"(my |new |old |completed? |finished |\w+ )?downloads?( \w+)?|downloaded|desktop|te?mp|inbox"
    r"|incoming|unsorted|unfiled|to ?sort|to ?do|misc|stuff|new folder( \d+)?"
    r"|untitled folder( \d+)?"
    r"|torrents?|bluetooth|telegram( \w+)?|whatsapp audio|telechargements|bureau|descargas"
    r"|escritorio|scaricati|scrivania|transferencias|schreibtisch|neuer ordner|bureaublad|pobrane"
    r"|hamtningar|загрузки|рабочии стол|下载|下載|ダウンロード|다운로드"
)
_BACKUP = re.compile(r"\b(back ?ups?|bak|copy|copies|duplicates?|dupes)\b|^old( music)?$")
_COPY_NAME = re.compile(
    r"\(\d{1,2}\)$|\b(copy|kopie|copie|copia)( \d+)?\)?$|^copy of |conflict", re.I
)


def words(text: str) -> str:
    """Text without case, accents and punctuation, for comparing names."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in decomposed if not "\u0300" <= letter <= "\u036f")
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare)))


def is_stray_folder(folder: str) -> bool:
    """Whether this is a folder in which files land, such as Downloads."""
    return _STRAY.fullmatch(words(os.path.basename(folder))) is not None


def is_named_as_a_copy(path: str) -> bool:
    """Whether the name is one that a browser or a file manager gives to a second copy."""
    return _COPY_NAME.search(os.path.splitext(os.path.basename(path))[0]) is not None


def is_named_after(folder: str, name: str | None) -> bool:
    """Whether the folder's name holds these words."""
    return bool(name and words(name) and f" {words(name)} " in f" {words(folder)} ")


@dataclass(frozen=True)
class Wishes:
    """The folders of the `prefer` and `protect` settings. The first preferred is the best."""

    prefer: tuple[str, ...] = ()
    protect: tuple[str, ...] = ()


def is_users_wish(why: str) -> bool:
    """Whether a file's `why` in a report says that the user has kept or protected it."""
    return why.startswith((KEPT, PROTECTED))


class Places:
    """Judges paths. A folder of the settings counts however it is reached."""

    def __init__(self, roots: Iterable[str], wishes: Wishes) -> None:
        self._roots = sorted(roots, key=len)
        self._prefer = [(folder, os.path.realpath(folder)) for folder in wishes.prefer]
        self._protect = [(folder, os.path.realpath(folder)) for folder in wishes.protect]

    def preference(self, path: str) -> int:
        """Higher for a file in an earlier folder of `prefer`; 0 for one in none."""
        found = _first_holding(self._prefer, path)
        return 0 if found is None else len(self._prefer) - found

    def protected_by(self, path: str) -> str | None:
        """The folder of `protect` that holds the file."""
        found = _first_holding(self._protect, path)
        return None if found is None else self._protect[found][0]

    def filing(self, file: FileRecord) -> int:
        """Above 0 for a file that somebody put away, and below for a stray one or a backup."""
        root = next((root for root in self._roots if contains(root, file.path)), "/")
        # The folders above a root were not the user's choice for this file.
        folders = os.path.relpath(file.path, os.path.dirname(root)).split("/")[:-1]
        names = (file.album, file.artist)
        named = sum(any(is_named_after(folder, name) for folder in folders[-3:]) for name in names)
        # An album may well be called "Misc" or "Old".
        unnamed = [
            folder for folder in folders if words(folder) not in map(words, filter(None, names))
        ]
        return (
            named
            - 6 * any(map(is_stray_folder, unnamed))
            - 3 * any(_BACKUP.search(words(folder)) for folder in unnamed)
            - 3 * is_named_as_a_copy(file.path)
        )


def _first_holding(folders: list[tuple[str, str]], path: str) -> int | None:
    if not folders:
        return None
    folder, name = os.path.split(path)
    spellings = path, os.path.join(os.path.realpath(folder), name), os.path.realpath(path)
    holding = (
        place
        for place, names in enumerate(folders)
        if any(contains(_composed(name), _composed(one)) for name in names for one in spellings)
    )
    return next(holding, None)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
