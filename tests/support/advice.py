"""Libraries as plain data, and the advice on them. Nothing here touches a disk."""

import itertools
import zlib
from collections import defaultdict
from dataclasses import replace

from coverindex.advice.albums.finding import AlbumTrack
from coverindex.advice.cautions import Cautions
from coverindex.advice.choice import Judge, find_duplicates
from coverindex.advice.copies import Copy
from coverindex.advice.folders import Folders
from coverindex.advice.job import Job
from coverindex.advice.places import filing
from coverindex.advice.reasons import Caution
from coverindex.advice.stages import Survey, advise
from coverindex.audio.contents import Contents
from coverindex.quality.conclusions import Assessment
from coverindex.quality.encodings import by_headers
from coverindex.quality.reasons import Doubt
from coverindex.store.edges import Edge, pair
from coverindex.store.files import FileRecord


def copy(path, recording, kbits=None, album=None, **facts):
    """A FLAC, or an MP3 of `kbits`, under the root /m. `facts` are fields of a Copy."""
    audio = ("mp3", False, 1000 * kbits) if kbits else ("flac", True, 900_000)
    sound = *audio, 44100, 2, None if kbits else 16, 200.0
    is_link = facts.get("is_link", False)
    place = 25 * audio[2], is_link, True, False
    file = FileRecord(f"/m/{path}", recording, None, None, album, *sound, *place)
    defaults = {
        "identity": (0, zlib.crc32(path.encode())),
        "contents": Contents(sha256=f"{recording}"),
    }
    return Copy(file, **defaults | {"filing": filing(file, ["/m"])} | facts)


def album(folder, first, kbits=None, tracks=3, **facts):
    return [
        copy(f"{folder}/{n:02}.x", 10 * n + first, kbits, "Lines", **facts)
        for n in range(1, tracks + 1)
    ]


def edge(a, b, relation="duplicate", confidence=1.0, spans=((0, 200), (0, 200)), **more):
    return Edge(
        5.0,
        a=a,
        b=b,
        relation=relation,
        confidence=confidence,
        query_span=spans[0],
        match_span=spans[1],
        **more,
    )


def advice_on(
    copies, *, edges=None, doubted=(), keep=(), dismiss=(), mistakes=(), agreed=(), gains=None
):
    """Recordings with the same tens are duplicates, unless `edges` says which are.

    The higher bit rate is the better, and a pair with a `doubted` recording is another mix.
    `gains` has the level of any recording that is not at 0 dB.
    """
    by_recording = defaultdict(list)
    for one in copies:
        by_recording[one.recording].append(one)
    if edges is None:
        pairs = itertools.combinations(sorted(by_recording), 2)
        edges = [edge(a, b) for a, b in pairs if a // 10 == b // 10]

    def assess(one, other):
        if one.recording == other.recording:
            return Assessment()
        doubts = [Doubt.OTHER_MIX.of()] * bool({one.recording, other.recording} & set(doubted))
        found = Assessment.of([*by_headers((one.file, other.file), is_decisive=True), *doubts])
        levels = [(gains or {}).get(it.recording, 0) for it in (one, other)]
        return replace(found, gain_db=levels[0] - levels[1])

    tracks = [AlbumTrack(one.path, one.path, one.file) for one in copies]
    survey = Survey(dict(by_recording), tracks, Folders((one.file for one in copies), ["/m"]))
    kept = {f"/m/{path}": Caution.KEPT.of() for path in keep}
    cautions = Cautions(kept, {pair(*key) for key in dismiss}, list(mistakes))
    return advise(survey, Judge(find_duplicates(edges), assess), cautions, agreed, Job())


def rows(advice):
    return {one.copy.path[3:]: one for group in advice.groups for one in group.files}


def roles(advice):
    return {path: one.role for path, one in rows(advice).items()}


def spares(advice):
    return {path for path, role in roles(advice).items() if role == "spare"}


def grouped(advice):
    return [[one.copy.recording for one in group.files] for group in advice.groups]
