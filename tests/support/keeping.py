"""A library that a test fills with copies, and the advice that its report gives on them."""

import io
import os
import shutil

import mutagen
import mutagen.id3
import numpy as np
from PIL import Image

from coverd.config.settings import Settings
from coverd.ingest import scan_once
from coverd.reports.reporter import Reporter
from coverd.sample import write
from coverindex.search.searcher import Searcher


class Shelves:
    """Paths are given, and come back, relative to the music folder."""

    def __init__(self, folder):
        self.folder, self.music = folder, folder / "music"
        self.music.mkdir()
        self.searcher = Searcher(str(folder / "state"))

    def path(self, name):
        (self.music / name).parent.mkdir(parents=True, exist_ok=True)
        return str(self.music / name)

    def write(self, name, samples, rate, kbits=None, **tags):
        return write(self.path(name), samples, rate, bit_rate=kbits and 1000 * kbits, **tags)

    def copy(self, name, source):
        return shutil.copy(self.path(source), self.path(name))

    def scan(self, *roots):
        roots = [str(root) for root in roots or [self.music]]
        scan_once(self.searcher.store, roots, workers=1, settle_seconds=0)
        return self

    def reporter(self, **settings):
        return Reporter(self.searcher, self.folder / "reports", Settings(**settings))

    def advise(self, **settings):
        self.report = self.reporter(**settings).report()
        self.files = {
            os.path.relpath(file["path"], self.music): file
            for group in self.report["duplicates"]
            for file in group["files"]
        }
        return self

    def roles(self, folder):
        """The role of each listed file under a folder, by its path from there."""
        inside = (name for name in sorted(self.files) if name.startswith(folder + "/"))
        return {name[len(folder) + 1 :]: self.files[name]["role"] for name in inside}

    def album(self, folder):
        """The one entry of `albums` that keeps a copy under a folder."""
        (album,) = (
            a
            for a in self.report["albums"]
            if f"{a['keep']}/".startswith(f"{self.music}/{folder}/")
        )
        return album


def picture(pixels, seed=0, format="JPEG", **options):
    """One of many pictures, at any size."""
    colours = np.random.default_rng(seed).integers(0, 256, (4, 4, 3), "u1")
    data = io.BytesIO()
    Image.fromarray(colours).resize((pixels, pixels)).save(data, format, **options)
    return data.getvalue()


def add_id3(path, *, art=False, lyrics=False, track=None):
    """Give an MP3 more tags, and leave its audio data alone."""
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    if art:
        file.tags.add(mutagen.id3.APIC(mime="image/jpeg", type=3, data=picture(16)))
    if lyrics:
        file.tags.add(mutagen.id3.USLT(lang="eng", text="la la"))
    if track:
        file.tags.add(mutagen.id3.TRCK(text=track))
    file.save()
