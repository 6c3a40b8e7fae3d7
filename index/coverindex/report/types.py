"""A track, a match and a report, as the socket and the exports give them. Keys may be added."""

from typing import Literal, NotRequired, TypedDict


class Cue(TypedDict):
    file: str
    start: float
    end: float | None


class Track(TypedDict):
    path: str
    title: str | None
    artist: str | None
    album: str | None
    year: int | None
    #: The watched folder that holds it, and its path below that. None if it has no file.
    root: str | None
    relative: str | None
    #: The library's id of the audio data, which identical files share.
    recording: int
    duration: float
    codec: str
    lossless: bool
    bit_rate: int | None
    sample_rate: int
    channels: int
    bit_depth: int | None
    size: int | None
    online: bool
    cue: NotRequired[Cue]


class Likeness(TypedDict, total=False):
    """How one track relates to another. A method leaves as None what it cannot measure."""

    relation: Literal["identical", "duplicate", "excerpt", "cover", "possible", "unrelated"] | None
    confidence: float | None
    score: float
    transpose_semitones: float | None
    tempo_ratio: float | None
    query_span: list[float] | None
    match_span: list[float] | None
    same_recording: bool
    differences: list[str]
    #: What each source added to the log odds of `confidence`; None if it was not used.
    evidence: dict[str, float | None]
    shared_line: str | None
    confirmed: bool
    #: The two are identical, or have been through the close check.
    checked: bool
    better: Literal["query", "match"] | None
    #: The side of an excerpt that is the part.
    part: Literal["query", "match"] | None
    explanation: str | None


class Match(Likeness):
    """A track that was found for a query. It has every key of a `Likeness`."""

    path: str
    title: str | None
    artist: str | None
    album: str | None
    year: int | None
    duration: float
    #: These three are None in a comparison of two files.
    recording: int | None
    root: str | None
    relative: str | None
    #: In a query's answer: false if the file cannot be reached now.
    online: NotRequired[bool]
    #: In a distinct query's answer: the other files of this performance, the best first.
    copies: NotRequired[list["Match"]]


class Song(TypedDict):
    id: str
    title: str
    #: The best file of each performance, with the earliest `year` of any of its files.
    versions: list[Track]


class Songs(TypedDict):
    """A page of the `total` songs. `pending` counts what is not indexed or searched yet."""

    songs: list[Song]
    total: int
    pending: int


#: Each name in a row's `losses`, in plain words.
LOSSES = {
    "sound": "sound that differs or may be better",
    "rating": "its rating or play count",
    "cues": "its cue points",
    "chapters": "its chapters",
    "lyrics": "its lyrics",
    "art": "its cover art",
    "name": "the name that it goes by",
    "album": "its place in an album",
    "playlist": "its place in a playlist",
    "link": "a link to it",
    "extras": "other data in it or beside it, or its use by another file",
}


class CheckedFile(TypedDict):
    path: str
    verdict: Literal["have", "upgrade", "version", "new", "unreadable"]
    match: Match | None
    reason: str
    #: For "have", which of LOSSES the file holds that the library's file lacks.
    losses: list[str]


class Checked(TypedDict):
    """The verdicts on some arrivals. `pending` counts what could not be searched yet."""

    files: list[CheckedFile]
    pending: int


class Entry(TypedDict):
    """A stretch of a timeline, in seconds. Only a song has a match."""

    start: float
    end: float
    kind: Literal["song", "music", "other"]
    match: Match | None


class Timeline(TypedDict):
    """What plays when. `pending` counts what could not be searched yet."""

    duration: float
    entries: list[Entry]
    pending: int


class Progress(TypedDict):
    """The answer to a piece of a stream. `position` is the seconds fed so far."""

    position: float
    playing: list[Entry]
    ended: list[Entry]


class Glitch(TypedDict):
    path: str
    kind: str
    at: float
    seconds: float


class Spectra(TypedDict):
    step_hz: int
    kept: list[int]
    this: list[int]


class Mend(TypedDict):
    """A file that depends on one that goes."""

    path: str
    kind: Literal["playlist", "link", "lyrics"]


class Removal(TypedDict):
    """How `coverd tidy` can take a file away."""

    #: The file that stays in its place.
    copy_of: str
    why: str
    mends: list[Mend]
    #: The same for all the tracks of an album copy, which go together or not at all.
    album: str | None


class Row(Track, Likeness, total=False):
    """A file of a group. docs/reference/exports.md says which files have which keys."""

    new: bool
    query_path: str
    match_path: str
    duplicates: list["Row"]
    role: str
    why: str
    caution: str | None
    frees_bytes: int
    link_to: str | None
    copy_of: str | None
    losses: list[str]
    agreed: bool
    can_agree: bool
    #: Of the whole file as it was judged, or of a cue track's image. None if it was not read.
    sha256: str | None
    tidy: Removal | None
    bandwidth_hz: int | None
    video: bool | None
    audio_streams: int | None
    glitches: list[Glitch]
    spectra: Spectra


class Group(TypedDict, total=False):
    """The first file is the one that the others refer to. Only duplicates have the last three."""

    files: list[Row]
    new: bool
    keep: str
    reason: str
    reclaimable_bytes: int


class AlbumCopy(TypedDict):
    path: str
    role: str
    why: str
    tracks: int
    missing: int
    frees_bytes: int
    codecs: list[str]
    files: list[str]


class Album(TypedDict):
    title: str
    artist: str | None
    keep: str
    reason: str
    reclaimable_bytes: int
    folders: list[AlbumCopy]


class Report(TypedDict):
    created: str
    since: str | None
    summary: dict[str, int]
    protect: list[str]
    warnings: list[str]
    changed: list[str]
    duplicates: list[Group]
    albums: list[Album]
    covers: list[Group]
    variants: list[Group]
    excerpts: list[Group]
    medleys: list[Group]
    possible: list[Group]
    tidy_command: NotRequired[list[str]]
    saved: NotRequired[list[str]]
    pictures: NotRequired[dict[str, str]]


Section = Literal["duplicates", "covers", "variants", "excerpts", "medleys", "possible"]
#: The key of each list of groups, and what one of its groups is called.
SECTIONS: dict[Section, str] = {
    "duplicates": "duplicate",
    "covers": "cover",
    "variants": "variant",
    "excerpts": "excerpt",
    "medleys": "medley",
    "possible": "possible",
}


def with_copies(row: Row) -> list[Row]:
    """A row, and the other files of its performance."""
    return [row, *row.get("duplicates", ())]
