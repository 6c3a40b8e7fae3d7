"""What is known of the other files around one audio file."""

from typing import Literal, NamedTuple


class Sidecar(NamedTuple):
    """A file that programs find by the name of the audio file beside it."""

    path: str
    #: What follows the audio file's stem in its name, such as ".lrc" or ".en.lrc".
    suffix: str
    kind: Literal["lyrics", "art", "correction", "other"]
    sha256: str


class Surroundings(NamedTuple):
    """The defaults are those of a file that nothing depends on."""

    #: The playlists that name it, and that can be pointed at another file.
    playlists: tuple[str, ...] = ()
    #: The symbolic links that lead to it.
    links: tuple[str, ...] = ()
    #: The other files that name it, or the project's folder that holds it.
    users: tuple[str, ...] = ()
    #: The links and playlists that lead to a folder above it, each with which of the two it is.
    folder_users: tuple[tuple[str, str], ...] = ()
    sidecars: tuple[Sidecar, ...] = ()
    #: The path that hides it from players: a marker, a hidden folder, or the file itself.
    hidden_by: str | None = None
    #: The files that may depend on it, and could not be read.
    unread: tuple[str, ...] = ()
