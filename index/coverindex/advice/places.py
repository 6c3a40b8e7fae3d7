"""What a file's path says of it: whether it is filed or stray."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from coverindex.store.files import FileRecord
from coverindex.store.roots import contains
from coverindex.text.folding import fold

# Folders where things land, in the languages in which desktops name them.
_STRAY = re.compile(
    r"(my |new |old |completed? |finished |\w+ )?downloads?( \w+)?|downloaded|desktop|te?mp|inbox"
    r"|incoming|incomplete|unsorted|unfiled|to ?sort|to ?do|misc|stuff"
    r"|new folder( \d+)?|untitled folder( \d+)?"
    r"|torrents?|bluetooth|telegram( \w+)?|whatsapp audio|telechargements|bureau|descargas"
    r"|escritorio|scaricati|scrivania|transferencias|schreibtisch|neuer ordner|bureaublad|pobrane"
    r"|hamtningar|загрузки|рабочии стол|下载|下載|ダウンロード|다운로드"
)
_BACKUP = re.compile(r"\b(back ?ups?|bak|copy|copies|duplicates?|dupes)\b|^old( music)?$")
_COPY_NAME = re.compile(
    r"\(\d{1,2}\)$|^(copy of|kopie von|copie de|copia d[ei]|копия) |conflict|konflikt"
    r"|(\b(copy|duplicate|[ck][oó]p(i[aeo]?|ya)|másolata?|коп[иі]я)|コピー|副本|拷[贝貝]|복사본)"
    r"( ?\d+)?\)?$|(?-i:-(DESKTOP|LAPTOP)-[A-Z\d]{7,8}(-\d+)?$)",
    re.IGNORECASE,
)
# The bins that people and programs make for themselves, which no system marks as such.
_DOOMED = re.compile(
    r"trash(ed)?|deleted( \w+)?|(to ?(be )?)?(delete|remove)d?( me| later)?|caches?|papierkorb"
    r"|corbeille|papelera|cestino|lixeira|prullenbak|корзина"
)


@lru_cache(4096)
def words(text: str) -> str:
    """Text without case, accents and punctuation, for comparing names."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def ancestors(path: str) -> Iterator[str]:
    """The path itself, and each folder above it."""
    yield path
    while (parent := os.path.dirname(path)) != path:
        yield (path := parent)


def is_stray_folder(folder: str) -> bool:
    """Whether this is a folder in which files land, such as Downloads."""
    return _STRAY.fullmatch(words(os.path.basename(folder))) is not None


def is_named_as_a_copy(path: str) -> bool:
    """Whether the name is one that a browser or a file manager gives to a second copy."""
    return _COPY_NAME.search(os.path.splitext(os.path.basename(path))[0]) is not None


def is_numbered_after(path: str, other: str) -> bool:
    """Whether a path is another with a number added, as "Song 1.m4a" is to "Song.m4a"."""
    own, theirs = (os.path.splitext(one)[0] for one in (path, other))
    return (
        own.startswith(theirs) and re.fullmatch(r"[\W_]+\d{1,2}\W?", own[len(theirs) :]) is not None
    )


def is_named_after(folder: str, name: str | None) -> bool:
    """Whether the folder's name holds these words."""
    return bool(name and words(name) and f" {words(name)} " in f" {words(folder)} ")


def _folders(file: FileRecord, roots: Iterable[str]) -> list[str]:
    """The folders above a root were not the user's choice for this file."""
    root = min((root for root in roots if contains(root, file.path)), key=len, default="/")
    return os.path.relpath(file.path, os.path.dirname(root)).split("/")[:-1]


def _unnamed(folders: list[str], file: FileRecord) -> list[str]:
    """An album may well be called "Misc", "Old" or "Trash"."""
    names = [words(name) for name in (file.album, file.artist) if name]
    return [folder for folder in folders if words(folder) not in names]


def is_thrown_away(file: FileRecord, roots: Iterable[str]) -> bool:
    """Whether it lies in a folder that is there to be emptied, such as "To delete"."""
    return any(_DOOMED.fullmatch(words(one)) for one in _unnamed(_folders(file, roots), file))


def filing(file: FileRecord, roots: Iterable[str]) -> int:
    """Above 0 for a file that somebody put away, and below for a stray one or a backup."""
    folders, names = _folders(file, roots), (file.album, file.artist)
    named = sum(any(is_named_after(folder, name) for folder in folders[-3:]) for name in names)
    unnamed = _unnamed(folders, file)
    return (
        named
        - 6 * any(map(is_stray_folder, unnamed))
        - 3 * any(_BACKUP.search(words(folder)) for folder in unnamed)
        - 3 * is_named_as_a_copy(file.path)
    )
