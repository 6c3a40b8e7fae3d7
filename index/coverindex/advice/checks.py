"""Has files read for the advice, in workers, and remembers the results in the store."""

import os
from collections.abc import Iterator
from contextlib import suppress

from coverindex.advice.copies import Copy
from coverindex.audio import contents
from coverindex.audio.art import Picture, read_picture
from coverindex.audio.contents import Contents
from coverindex.audio.inventory import read_contents
from coverindex.duplicates.close.findings import Findings
from coverindex.errors import AudioError
from coverindex.features.track import Runner
from coverindex.quality.assessment import assess, assess_unchecked
from coverindex.quality.conclusions import Assessment
from coverindex.quality.lineage import corrected
from coverindex.search.close_checks import UNAVAILABLE, check_files, store_findings, stored_findings
from coverindex.store import Store
from coverindex.store.edges import Pair, pair
from coverindex.store.files import FileRecord
from coverindex.store.stamps import file_stamp

#: Pictures by path, each with its stamp. They outlast a report, since a page asks for many.
_pictures: dict[str, tuple[bytes, Picture]] = {}


class Checks:
    """For one report: a failure is not tried again until the next. Threads may share it."""

    def __init__(self, store: Store, runner: Runner) -> None:
        self._store, self._runner = store, runner
        self._failures: dict[Pair, str] = {}
        self._known: dict[tuple[int, int, bool], tuple[Findings | None, Assessment]] = {}

    def contents(self, files: list[FileRecord]) -> dict[str, Contents]:
        """The contents of the files of one recording, by path, less those that cannot be read."""
        known = {file: self._store.checks.contents(file, contents.VERSION) for file in files}
        texts = {file: text for file in files if (text := known[file] or self._read(file))}
        if any(known[file] is None for file in texts):
            self._store.checks.set_contents(files[0].recording, contents.VERSION, texts.items())
        return {file.path: Contents.from_json(text) for file, text in texts.items()}

    def _read(self, file: FileRecord) -> str | None:
        try:
            found: Contents = self._runner(read_contents, file.path)
        except AudioError:
            return None
        if bytes.fromhex(found.audio_digest or "") != self._store.recordings.digest(file.recording):
            # The disk has changed it, or a program that hid its tracks.
            self._store.scans.distrust(file.path)
            return None
        return found.to_json()

    def pictures(self, copy: Copy) -> Iterator[Picture]:
        """The pictures beside a file, less those that cannot be read."""
        for path in copy.pictures:
            with suppress(OSError, AudioError):
                stamp = file_stamp(os.stat(path))
                if path not in _pictures or _pictures[path][0] != stamp:
                    _pictures[path] = stamp, self._runner(read_picture, path)
                yield _pictures[path][1]

    def compare(self, one: Copy, other: Copy) -> tuple[Findings | None, Assessment]:
        """The close check and its meaning. Identical audio has none, nor has a pair that failed."""
        if one.recording == other.recording:
            return None, Assessment()
        key = one.recording, other.recording, one.present and other.present
        if key not in self._known:
            found = self._findings(one.file, other.file, present=key[2])
            if isinstance(found, str):
                self._known[key] = None, assess_unchecked(one.file, other.file, found)
            else:
                found = corrected(found, one.file, other.file)
                self._known[key] = found, assess(found, one.file, other.file)
        return self._known[key]

    def _findings(self, one: FileRecord, other: FileRecord, *, present: bool) -> Findings | str:
        """The close check of two recordings, or why there is none. Reads only if `present`."""
        if stored := stored_findings(self._store, one.recording, other.recording):
            return stored
        if not present:
            return UNAVAILABLE
        if (key := pair(one.recording, other.recording)) not in self._failures:
            try:
                made = check_files(self._store, self._runner, one, other)
            except AudioError as error:
                self._failures[key] = str(error)
            else:
                store_findings(self._store, one.recording, other.recording, made)
                return made
        return self._failures[key]
