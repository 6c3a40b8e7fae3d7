"""Where `coverd timeline` writes, and its table."""

import os
from collections.abc import Iterator
from contextlib import suppress

import click

from coverd.cli.common import Invocation, check_folder_of, is_named_like_music, warn
from coverd.cli.tables import count, pending_files, short_path, table
from coverd.players.tracks import label
from coverd.reports.archive import write_atomically
from coverd.timelines import formats
from coverindex.errors import CoverIndexError
from coverindex.host import is_guarded
from coverindex.host.paths import classify, cue, looks_like_audio
from coverindex.host.types import Entry, Timeline
from coverindex.text import printable
from coverindex.text.clock import clock

FORMATS = ("table", *formats.FORMATS)
_BY_EXTENSION = {f".{name}": name for name in FORMATS}
_BY_EXTENSION |= {".m3u8": "m3u", ".ffmeta": "chapters", ".ffmetadata": "chapters"}


class Output:
    """Refuses wrong flags when it is made, and not after an hour of listening.

    `source` is the input's path, or None for a URL.
    """

    def __init__(
        self,
        run: Invocation,
        format: str | None,
        out: str | None,
        follow: bool,
        source: str | None,
        *,
        is_stream: bool = False,
    ) -> None:
        self._run, self._follow, self._source = run, follow, source
        self._audio = None if is_stream else source
        self._out = (
            None if out in (None, "-", "/dev/stdout") else check_folder_of(str(out), "show.cue")
        )
        if self._out:
            format = format or _BY_EXTENSION.get(os.path.splitext(self._out)[1].lower())
        elif run.json and format not in (None, "json"):
            raise click.UsageError(f"--json and --format {format} both want stdout: add --out")
        elif format == "json":
            run.json = True
        self._format = format or ("json" if run.json else "table")
        #: What we last wrote to `out`, by which a cue sheet is known to be still our own.
        self._written: bytes | None = None
        if self._format == "cue" and self._audio and cue.locate(self._audio):
            raise click.UsageError("a cue sheet cannot cut another one's track: name the image")
        if self._out:
            _ = run.config  # Loading the settings guards the state folder.
            self._check(self._out)

    def announce(self, timeline: Timeline, entry: Entry) -> None:
        """With --follow, tell of a song that has started."""
        if not (self._follow and entry["match"]):
            return
        when = formats.time_of_day(timeline, entry)
        line = f"{f'{when:%X}' if when else clock(entry['start']):>8}  {formats.name(entry)}"
        # A terminal that has closed must not cost the log in --out.
        with suppress(*([OSError] if self._out else [])):
            if self._out or self._format in ("table", "json"):
                self._run.show(entry, lambda _: [line])
            else:
                click.echo(line, err=True)

    def save_draft(self, timeline: Timeline) -> None:
        """Keep a file up to date while a stream runs, so that a power cut loses little."""
        if self._out and (os.path.isfile(self._out) or not os.path.exists(self._out)):
            self._save(self._out, self._render(timeline))

    def finish(self, timeline: Timeline, *, is_news: bool = False) -> None:
        """Write the result. With `is_news`, its songs have not been announced."""
        if is_news and (self._out or self._format != "table"):
            for entry in timeline["entries"]:
                self.announce(timeline, entry)
        if not self._out and self._format in ("table", "json"):
            self._run.show(timeline, _table)
        elif not self._out:
            click.echo(self._render(timeline), nl=False)
        elif not timeline["entries"]:
            raise CoverIndexError(f"nothing was heard, so {self._out} was not written")
        else:
            data = self._render(timeline)
            try:
                self._save(self._out, data)
            except CoverIndexError as error:
                click.echo(data, nl=False)  # A stream cannot be heard again.
                raise CoverIndexError(f"{error}; the timeline went to standard output") from None
            lines = [_total(timeline), f"Saved {printable(self._out)}"]
            self._run.show({**timeline, "saved": self._out}, lambda _: lines)
        if self._format == "cue":
            self._remark_on_cue(timeline)
        if timeline["pending"] and not self._run.json:
            warn(f"songs may be missing: {pending_files(timeline['pending'])}")

    def _render(self, timeline: Timeline) -> bytes:
        if self._format == "table":
            return "".join(f"{click.unstyle(line)}\n" for line in _table(timeline)).encode()
        if self._audio and self._out and os.path.isfile(self._audio):
            folders = [os.path.realpath(os.path.dirname(it)) for it in (self._audio, self._out)]
            name = os.path.join(os.path.relpath(*folders), os.path.basename(self._audio))
        elif self._audio:
            name = os.path.basename(self._audio)
        else:
            name = os.path.splitext(os.path.basename(self._out or "stream"))[0] + ".wav"
        return formats.render(timeline, self._format, os.path.normpath(name))

    def _save(self, path: str, data: bytes) -> None:
        self._check(path)
        write_atomically(path, data)
        self._written = data

    def _check(self, path: str) -> None:
        is_sheet = classify(os.path.realpath(path)) == "cue"
        exists = os.path.exists(path)
        with suppress(OSError):
            if self._source and os.path.samefile(path, self._source):
                raise CoverIndexError(f"{path} is the input: give --out another name")
        if is_guarded(path) or is_guarded(os.path.dirname(path)):
            raise CoverIndexError(f"{path} is in coverd's state folder: write it elsewhere")
        if (is_named_like_music(path) and not is_sheet) or looks_like_audio(path):
            raise CoverIndexError(f"{path} is music, or named like it: give --out another name")
        if is_sheet and self._format != "cue":
            raise CoverIndexError(
                f"{path} is named like a cue sheet: rename it, or use --format cue"
            )
        if is_sheet and exists and not self._is_ours(path):
            raise CoverIndexError(
                f"{path} exists, and coverd never replaces a cue sheet: "
                "move it away, or give --out another name"
            )
        folder = os.path.dirname(os.path.realpath(path))
        if (not exists or os.path.isfile(path)) and not os.access(folder, os.W_OK):
            raise CoverIndexError(f"cannot write in {folder}: check its permissions")

    def _is_ours(self, path: str) -> bool:
        with suppress(OSError):
            if self._written is not None:
                with open(path, "rb") as file:
                    return file.read() == self._written
        return False

    def _remark_on_cue(self, timeline: Timeline) -> None:
        if (tracks := len(formats.cue_tracks(timeline))) > formats.MOST_CD_TRACKS:
            warn(f"the sheet has {tracks} tracks, and some programs stop at 99, as a CD does")
        if self._audio and self._out and os.path.dirname(self._audio) != os.path.dirname(self._out):
            warn("mpv and coverd look for a sheet's audio beside it: keep the two in one folder")


def _table(timeline: Timeline) -> Iterator[str]:
    rows = []
    for entry in timeline["entries"]:
        match, when = entry["match"], formats.time_of_day(timeline, entry)
        what = [label(match), short_path(match["path"])] if match else ["", ""]
        times = [f"{when:%X}"] if when else []
        rows.append([*times, clock(entry["start"]), clock(entry["end"]), entry["kind"], *what])
    if rows:
        header = ["TIME", "START", "END", "KIND", "SONG", "IN THE LIBRARY"][-len(rows[0]) :]
        yield from table(rows, header=header)
        yield ""
    yield _total(timeline)


def _total(timeline: Timeline) -> str:
    kinds = [entry["kind"] for entry in timeline["entries"]]
    said = f"{count(kinds.count('song'), 'song')} in {clock(timeline['duration'])}"
    unknown = kinds.count("music")
    return said + (f", and {count(unknown, 'piece')} that the library lacks" if unknown else "")
