"""A collection whose songs are known: copies, a broken download, and covers with their years."""

from pathlib import Path

import mutagen

from coverd.sample import write
from support import versions

#: The best file of each performance of "Don't Stop", the earliest first.
DONT_STOP = ["Early/#1 Stop.flac", "Band/Stop.flac", "Late/Stop.flac"]
LODZ = ["Polska/Łódź.flac", "Live/album.cue/track0002"]


def tagged(path, samples, date=None, **tags):
    write(path, samples, **tags)
    if date:
        file = mutagen.File(path, easy=True)
        file["date"] = date
        file.save()


def write_songs(music):
    """Eleven files."""
    music, late = Path(music), versions.cover(0)
    first, early = versions.original(0), versions.cover(0, performer=2, semitones=-2)
    band = {"title": "Don\u2019t Stop (2009 Remaster)", "artist": "The Band"}
    tagged(music / DONT_STOP[0], early, "1961", title="DON'T STOP - Live", artist="Early Birds")
    tagged(music / DONT_STOP[1], first, "2009", **band)
    tagged(music / "Phone/Stop.mp3", first, "1969", **band)
    for name in (DONT_STOP[2], "Phone/Late.mp3", "Phone/Late.m4a"):
        tagged(music / name, late, title="Don't Stop [Live]", artist="Latecomer")
    # The broken download has the plainest title.
    broken = late[: 30 * versions.RATE]
    tagged(music / "Downloads/Late.flac", broken, title="Don't Stop", artist="Latecomer")
    tagged(music / LODZ[0], versions.original(1), "1980", title="Łódź: Straße?", artist="Zespół")
    versions.write_album(music / "Live", [versions.original(2), versions.cover(1)])
    tagged(music / "Alone.flac", versions.original(3), title="Søndag", artist="The Band")
