"""Work out how links, lyrics and playlists follow a file that goes. Nothing here changes a file."""

import os
from collections.abc import Iterator, Mapping, MutableMapping

from coverd.tidy import disk
from coverd.tidy.disk import Obstacle
from coverd.tidy.selection import Going
from coverd.tidy.steps import Copy, Move, Relink, Step
from coverindex.errors import CoverIndexError
from coverindex.host import composed
from coverindex.host.surroundings import repoint


def link_steps(going: Going) -> Iterator[Step]:
    """Each link keeps its name, by which others find it, and stays relative or absolute."""
    links = {disk.place(link): link for link in going.mends("link")}
    for place, link in links.items():
        before, chain = os.readlink(link), list(disk.chain(place))
        if disk.place(going.path) not in chain:
            raise Obstacle(f"the link {link} has changed")
        # A link to another link follows when that one is mended.
        if not links.keys().isdisjoint(chain):
            continue
        if "cue" in going.kept:
            raise Obstacle(f"the link {link} cannot lead to a track of a cue sheet")
        disk.require_writable_folder(link)
        after = going.copy_of if os.path.isabs(before) else _relative(link, going.copy_of)
        yield Relink(
            path=link, file=going.path, before=before, after=after, attributes=disk.attributes(link)
        )


def _relative(link: str, target: str) -> str:
    """The way as the paths are spelt, unless a linked folder makes its ".." lead elsewhere."""
    text = os.path.relpath(target, os.path.dirname(link))
    if disk.place(disk.beside(link, text)) == disk.place(target):
        return text
    return os.path.relpath(disk.place(target), os.path.dirname(disk.place(link)))


def lyrics_steps(going: Going, promised: MutableMapping[str, str]) -> Iterator[Step]:
    """`promised` has the SHA-256 of the lyrics that earlier files bring, by their new places."""
    for path in going.mends("lyrics"):
        if "cue" in going.kept:
            raise Obstacle(f"a track of a cue sheet has no name under which to keep {path}")
        to, digest = _lyrics_path(path, going), disk.sha256(path)
        found = disk.sha256(to) if os.path.lexists(to) else promised.get(disk.place(to))
        if found == digest:
            continue
        if found:
            raise Obstacle(f"{to} is taken by other lyrics than {path}")
        disk.require_writable_folder(to)
        promised[disk.place(to)] = digest
        kind = Copy if os.path.islink(path) or _is_shared(path, going) else Move
        attributes = disk.attributes(os.path.realpath(path))
        yield kind(path=path, file=going.path, to=to, sha256=digest, attributes=attributes)


def _key(name: str) -> str:
    return composed(name).casefold()


def _lyrics_path(path: str, going: Going) -> str:
    """The kept file's name or stem, with whatever follows the going file's in `path`."""
    name, own = os.path.basename(path), os.path.basename(going.path)
    starts = {_key(os.path.splitext(own)[0]): os.path.splitext(going.copy_of)[0]}
    starts.setdefault(_key(own), going.copy_of)
    for dot in reversed(range(len(name))):
        if name[dot] == "." and (start := starts.get(_key(name[:dot]))):
            return start + name[dot:]
    raise Obstacle(f"{path} is not named after it")


def _is_shared(path: str, going: Going) -> bool:
    """Whether another file beside the going one has the stem by which players find the lyrics."""
    folder, name = os.path.dirname(going.path), os.path.basename(path)
    own = {os.path.basename(one) for one in (going.path, *going.mends("lyrics"))}
    stems = (os.path.splitext(other)[0] for other in os.listdir(folder) if other not in own)
    return any(_key(name).startswith(_key(stem) + ".") for stem in stems)


def playlist_obstacles(path: str, moves: Mapping[str, str], roots: list[str]) -> dict[str, str]:
    """The files of `moves` for which a playlist cannot be mended, each with the reason."""

    def failing(olds: list[str]) -> dict[str, str]:
        """Halving finds a few bad entries among thousands without reading the playlist for each."""
        try:
            repoint(path, data, {old: moves[old] for old in olds}, roots)
        except CoverIndexError as error:
            if len(olds) == 1:
                return {olds[0]: str(error)}
            return failing(olds[::2]) | failing(olds[1::2])
        return {}

    try:
        data = disk.read(path)
        disk.require_writable_folder(path)
        if not disk.is_writable(path):
            raise Obstacle(f"the playlist {path} is read-only")
        # It can be changed in one step only by replacing it, which would leave its twin as it is.
        if os.stat(path).st_nlink > 1:
            raise Obstacle(f"the playlist {path} has another name, a hard link")
    except (Obstacle, OSError) as error:
        return dict.fromkeys(moves, disk.explain(error))
    return failing(list(moves))
