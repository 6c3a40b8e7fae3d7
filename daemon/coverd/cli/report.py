"""`coverd report`."""

import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import Invocation, check_folder_of, command, is_named_like_music, warn
from coverd.cli.progress import progress_bar
from coverd.cli.tables import count
from coverd.config.settings import REPORT_FORMATS, Config
from coverd.errors import offline_advice
from coverd.protocol import schema
from coverd.protocol.types import Progress
from coverindex.errors import CoverIndexError
from coverindex.host.types import Report
from coverindex.text import printable

_BY_EXTENSION = {".htm": "html", ".m3u8": "m3u"} | {f".{name}": name for name in REPORT_FORMATS}


@command
@click.option(
    "--format",
    "format_name",
    type=click.Choice((*REPORT_FORMATS, "spares"), case_sensitive=False),
    help="Export in this format: to --out, or else to standard output.",
)
@click.option("--out", type=click.Path(), help="Export to this file; its extension picks a format.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on this dask.distributed cluster.")
def report(
    run: Invocation, format_name: str | None, out: str | None, scheduler: str | None
) -> None:
    """Group the whole library into duplicates and covers.

    With no options, the report is saved in the report folder, as a scheduled one is. Only new
    tracks are searched, and an interrupted report resumes.

    \b
    Examples:
      coverd report
      coverd report --out versions.html
      coverd report --format csv > versions.csv
    """
    from coverd.reports.archive import write_atomically
    from coverd.reports.formats import render

    if out in ("-", "/dev/stdout"):
        format_name, out = format_name or "json", None
    if out is not None:
        out = check_target(out, "report.html")
        format_name = format_name or _BY_EXTENSION.get(os.path.splitext(out)[1].lower(), "html")
    elif run.json and format_name not in (None, "json"):
        raise click.UsageError(f"--json and --format {format_name} both want stdout: add --out")
    elif format_name == "html" and sys.stdout.isatty():
        raise click.UsageError("a web page is no use on a terminal: add --out report.html")

    save = format_name is None and not run.json
    status = backend.call(run.config, "status")
    if scheduler and status["daemon"]:
        raise CoverIndexError(
            "a daemon is searching this library: stop it first, or leave out --scheduler"
        )
    warn_of_gaps(status)
    with progress_bar() as progress:
        params = {"save": save, "pictures": format_name == "html"}
        if scheduler:
            result = _with_cluster(run.config, scheduler, params, progress)
        else:
            result = backend.call(run.config, "report", progress, **params)
    check_protection(result, run.config.protect)
    for warning in result["warnings"]:
        warn(warning)
    if changed := result["changed"]:
        left_out = f"the report lacks {count(len(changed), 'duplicate')}"
        warn(f"{left_out} that changed since the last scan: run `coverd scan --all`")
    if format_name and out:
        write_atomically(out, render(result, format_name))
        result["saved"] = [out]
    elif format_name:
        click.echo(render(result, format_name), nl=False)
        return
    result.pop("pictures", None)
    run.show(result, lambda _: _summary(result, run.config.command("tidy")))


def _with_cluster(config: Config, scheduler: str, params: Any, progress: Progress) -> Any:
    from coverd.server.answers import Answers

    with closing(Answers(config, progress)) as answers:
        answers.search_on(scheduler)
        return answers.call("report", schema.check("report", params))


def warn_of_gaps(status: dict[str, Any]) -> None:
    if status["pending"]:
        remedy = "coverd status --wait" if status["daemon"] else "coverd scan --all"
        warn(
            f"the report lacks {count(status['pending'], 'file')} still to be indexed: "
            f"for a full one, run `{remedy}` first"
        )
    for root in status["roots"]:
        if not root["online"]:
            warn(offline_advice(root["path"]))


def check_protection(result: Report, protect: tuple[str, ...]) -> None:
    """A daemon advises by its own config file, which need not be that of this command."""
    files = (file for group in result["duplicates"] for file in group["files"])
    spares = [file["path"] for file in files if file["role"] == "spare" or file["tidy"]]
    for folder in protect:
        if spares and folder not in result["protect"]:
            from coverindex.host.wishes import NamedFolders

            is_there = os.path.isabs(folder) and os.path.exists(folder)
            if not is_there or any(map(NamedFolders([folder], (), links=True).holding, spares)):
                raise CoverIndexError(
                    f"the daemon does not know that {folder} is protected, and may call files in "
                    "it spare: add it to `protect` in the daemon's config file, and ask again"
                )


def check_target(out: str, example: str) -> str:
    """Refuse a path that cannot be written now, not after an hour's search."""
    path = check_folder_of(out, example)
    if is_named_like_music(path):
        raise CoverIndexError(f"{path} is named like music, which coverd never writes: rename it")
    return path


def _summary(result: Report, tidy: list[str]) -> Iterator[str]:
    from rich.filesize import decimal

    summary = result["summary"]
    yield f"Files:            {summary['files']:,} ({summary['recordings']:,} recordings)"
    yield (
        f"Duplicate groups: {summary['duplicates']:,} "
        f"({decimal(summary['reclaimable_bytes'])} to free)"
    )
    yield f"Spare files:      {summary['spare_files']:,}"
    yield f"Files to review:  {summary['review_files']:,}"
    yield f"Repeated albums:  {summary['albums']:,}"
    yield f"Cover groups:     {summary['covers']:,}"
    yield f"Variant groups:   {summary['variants']:,}"
    yield f"Excerpts:         {summary['excerpts']:,}"
    yield f"Medleys:          {summary['medleys']:,}"
    yield f"Possible pairs:   {summary['possible']:,}"
    if result["since"]:
        yield f"New groups:       {summary['new']:,} since {result['since']}"
    for path in result["saved"]:
        yield f"Saved {printable(path)}"
    if files := summary.get("tidy_files"):
        space, command = decimal(summary["tidy_bytes"]), printable(shlex.join(tidy))
        yield f"{count(files, 'file')} can go, which frees {space}. For the plan, run: {command}"
