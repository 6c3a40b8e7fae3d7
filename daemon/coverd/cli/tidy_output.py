"""What `coverd tidy` prints: each result as JSON, and the lines that say the same."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import click
from rich.filesize import decimal

from coverd.cli.tables import count, short_path, table
from coverd.config.settings import Config
from coverd.tidy.journal import Journal
from coverd.tidy.plan import Outcome
from coverd.tidy.steps import Copy, Move, Relink, Rewrite
from coverd.tidy.undo import Undone
from coverindex.text import printable

Json = dict[str, Any]
_MENDS = {Move: "lyrics", Copy: "lyrics", Relink: "link", Rewrite: "playlist"}


def of_run(outcome: Outcome, applied: bool, review: int) -> Json:
    files: list[Json] = [
        {
            "path": going.path,
            "copy_of": going.copy_of,
            "to": to,
            "why": going.removal["why"],
            "mends": going.removal["mends"],
            "frees_bytes": frees,
        }
        for going, to, frees in outcome.files
    ]
    mends = (mend for file in files for mend in file["mends"])
    return _result(outcome.run, applied, files, list(mends), outcome.skipped) | {
        "frees_bytes": sum(file["frees_bytes"] for file in files),
        "review": review,
    }


def of_undo(run: str | None, undone: Undone) -> Json:
    files: list[Json] = []
    mends: list[Json] = []
    for step in sorted(undone.steps, key=lambda step: step.path):
        if isinstance(step, Move) and step.copy_of:
            files.append({"path": step.path, "copy_of": step.copy_of, "to": step.to})
        else:
            mends.append({"path": step.path, "kind": _MENDS[type(step)]})
    return _result(run, run is not None, files, mends, undone.reasons())


def _result(
    run: str | None, applied: bool, files: list[Json], mends: list[Json], skipped: dict[str, str]
) -> Json:
    return {
        "run": run,
        "applied": applied,
        "files": files,
        "mended": list({mend["path"]: mend for mend in mends}.values()),
        "skipped": [{"path": path, "why": why} for path, why in sorted(skipped.items())],
        "frees_bytes": 0,
    }


def run_lines(result: Json, config: Config, to: str | None) -> Iterator[str]:
    files, applied = result["files"], result["applied"]
    for file in files:
        yield click.style(_shown(file["path"]), bold=True)
        yield f"  stays  {_shown(file['copy_of'])}"
        yield f"  why    {_brief(file['why'])}"
        for mend in file["mends"]:
            yield f"  mend   {_shown(mend['path'])} ({_mend_words(mend, file['copy_of'])})"
    yield from [""] * bool(files)
    yield from _skipped_lines("Skipped:", result)
    if files:
        where = _shown(to) if to else "the bin"
        moved = f"{'Moved' if applied else 'Would move'} {count(len(files), 'file')} to {where}"
        yield f"{moved}{_and_mends('mended' if applied else 'mend', result)}."
        when = "you delete them there" if to else "you empty the bin"
        yield f"That frees {decimal(result['frees_bytes'])}, once {when}."
        if linked := sum(not file["frees_bytes"] for file in files):
            yield f"No space comes from {count(linked, 'file')} that a hard link keeps on the disk."
    else:
        yield "No file was moved." if result["skipped"] and applied else "Nothing to move."
    if result["run"]:
        yield f"To undo it: {_command(config, 'tidy', '--undo', result['run'])}"
    elif files:
        yield "Nothing has changed yet: add --apply to carry this out."
    if waiting := result["review"]:
        yield (
            f"{count(waiting, 'file')} {'waits' if waiting == 1 else 'wait'} for review: "
            "listen with `coverd web`, or let one go with `coverd agree FILE`."
        )


def _and_mends(verb: str, result: Json) -> str:
    kinds = Counter(mend["kind"].replace("lyrics", "lyrics file") for mend in result["mended"])
    things = ", ".join(count(number, kind) for kind, number in sorted(kinds.items()))
    return f", and {verb} {things}" if things else ""


def _mend_words(mend: Json, kept: str) -> str:
    own, theirs = (os.path.splitext(path)[1].lower() for path in (mend["path"], kept))
    if mend["kind"] == "link" and own != theirs:
        return printable(f"link; it keeps its name, though it leads to a {theirs} file")
    return mend["kind"]


def _skipped_lines(heading: str, result: Json) -> Iterator[str]:
    if result["skipped"]:
        yield heading
        yield from (f"  {_shown(it['path'])}: {_brief(it['why'])}" for it in result["skipped"])
        yield ""


def _shown(path: str) -> str:
    return printable(short_path(path))


def _brief(why: str) -> str:
    """A reason, with its paths as `short_path` gives them."""
    with suppress(OSError):
        why = re.sub(rf"(?<!\S){re.escape(os.getcwd())}/", "", why)
    return printable(why)


def _command(config: Config, *words: str) -> str:
    return printable(shlex.join(config.command(*words)))


def undo_lines(result: Json, config: Config) -> Iterator[str]:
    yield from _skipped_lines("Not put back:", result)
    files, mends = count(len(result["files"]), "file"), _and_mends("restored", result)
    yield f"Put back {files} of run {result['run']}{mends}."
    if result["skipped"]:
        yield f"To try the rest again: {_command(config, 'tidy', '--undo', result['run'])}"


def of_list(journals: Iterable[Journal]) -> Json:
    runs = [
        {
            "run": journal.run,
            "time": journal.time,
            "state": journal.state,
            "files": len(journal.moves("done")),
            "frees_bytes": sum(move.frees_bytes for move in journal.moves("done")),
            "to": journal.to,
        }
        for journal in journals
        if journal.steps
    ]
    return {"runs": runs}


def _local(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M}"


def list_lines(result: Json) -> Iterable[str]:
    rows = [
        (it["run"], _local(it["time"]), it["state"], it["files"], decimal(it["frees_bytes"]), to)
        for it in result["runs"]
        for to in [it["to"] or "the bin"]
    ]
    header = "RUN", "TIME", "STATE", "FILES AWAY", "SIZE", "TO"
    return table(rows, header=header) if rows else ["There has been no run."]
