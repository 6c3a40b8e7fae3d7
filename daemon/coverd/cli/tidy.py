"""`coverd tidy`."""

import os
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import click

from coverd.cli import backend
from coverd.cli.common import FOLDER, PATH, Invocation, command, warn
from coverd.cli.progress import progress_bar
from coverd.config.settings import Config
from coverindex.errors import CoverIndexError

if TYPE_CHECKING:
    from coverd.tidy.selection import Only

_LATEST = "latest"


@command
@click.argument("folders", metavar="[DIR...]", type=PATH, nargs=-1)
@click.option(
    "--only",
    type=click.Choice(("identical", "agreed")),
    help="Only files with the same audio data as the one that stays, or that you agreed to.",
)
@click.option("--apply", is_flag=True, help="Carry out the plan.")
@click.option("--to", type=FOLDER, metavar="DIR", help="Move files here, and not to the bin.")
@click.option(
    "--undo", is_flag=False, flag_value=_LATEST, metavar="[RUN]", help="Put back a run's files."
)
@click.option("--list", "listing", is_flag=True, help="List the runs.")
def tidy(
    run: Invocation,
    folders: tuple[str, ...],
    only: "Only",
    apply: bool,
    to: str | None,
    undo: str | None,
    listing: bool,
) -> None:
    """Move spare and agreed files to the bin, or put them back.

    It prints a plan, and changes nothing without --apply. Playlists and links are pointed at the
    files that stay, and lyrics are taken along. With DIR, only files in there go. --undo takes the
    latest run that is not undone, unless you name one.

    \b
    Examples:
      coverd tidy
      coverd tidy --apply
      coverd tidy ~/Music/Downloads --only identical --apply --to ~/Spares
      coverd tidy --undo
    """
    if (undo is not None) + listing + bool(folders or only or apply or to) > 1:
        raise click.UsageError("--undo and --list each stand alone")
    if listing:
        _list(run)
    elif undo is not None:
        _undo(run, undo)
    else:
        _tidy(run, folders, only, to, apply)


def _tidy(
    run: Invocation, folders: tuple[str, ...], only: "Only", to: str | None, is_real: bool
) -> None:
    from coverd.cli import tidy_output as output
    from coverd.cli.report import check_protection, warn_of_gaps
    from coverd.server.answers import require_library
    from coverd.tidy import undo
    from coverd.tidy.apply import apply
    from coverd.tidy.destinations import Bin, Elsewhere
    from coverd.tidy.journal import Journal, journal_folder
    from coverd.tidy.locks import lock_journals, lock_music
    from coverd.tidy.plan import make_plan
    from coverd.tidy.selection import select

    config = run.config
    state = require_library(config.state)
    status = backend.call(config, "status")
    warn_of_gaps(status)
    roots = [root["path"] for root in status["roots"]]
    for folder in folders:
        _check_folder(folder, roots)
    destination = Elsewhere(to, list(dict.fromkeys([*roots, *config.roots]))) if to else Bin()
    with ExitStack() as held:
        # The report is made under the locks, so that it knows what an earlier run has moved.
        if is_real:
            os.makedirs(journal_folder(state), mode=0o700, exist_ok=True)
            held.enter_context(lock_journals(state, _say_waiting))
            held.enter_context(lock_music(roots, _say_waiting))
            undo.sweep(state)
        with progress_bar() as progress:
            report = backend.call(config, "report", progress, sections=["duplicates"])
            check_protection(report, config.protect)
            selection = select(report, folders, only)
            protect = [*report["protect"], *config.protect]
            outcome = make_plan(selection, destination, roots, protect, progress)
            if is_real:
                journal = Journal.new(state, roots, to)
                outcome = apply(outcome, selection.batches, destination, journal, progress)
        for warning in report["warnings"]:
            warn(warning)
        result = output.of_run(outcome, is_real, selection.review)
        try:
            run.show(result, lambda it: output.run_lines(it, config, to))
        finally:
            if outcome.run or outcome.changed:
                gone = [one.going.path for one in outcome.files]
                _update_library(config, roots, gone, len(journal.steps), outcome.changed)
    if outcome.interrupted:
        raise click.Abort
    if outcome.failed:
        raise CoverIndexError("some files could not be moved, and are listed as skipped")


def _check_folder(folder: str, roots: list[str]) -> None:
    """A mistyped folder must not pass for a tidy one."""
    from coverindex.host.storage import contains
    from coverindex.host.wishes import links_below

    def meets(other: str) -> bool:
        one, two = os.path.realpath(folder), os.path.realpath(other)
        return contains(one, two) or contains(two, one)

    if not os.path.exists(folder):
        raise CoverIndexError(f"{folder} does not exist: name a folder of the library")
    if not (any(map(meets, roots)) or any(map(meets, links_below(roots)))):
        raise CoverIndexError(f"{folder} is not in the library: add it with `coverd scan`")


def _say_waiting(folder: str) -> None:
    warn(f"waiting for another `coverd tidy`, which is using {folder}")


def _undo(run: Invocation, name: str) -> None:
    from coverd.cli import tidy_output as output
    from coverd.tidy import undo
    from coverd.tidy.journal import Journal
    from coverd.tidy.locks import lock_journals, lock_music

    config = run.config
    with lock_journals(config.state, _say_waiting):
        names = _runs(config)
        if name not in (_LATEST, *names):
            raise CoverIndexError(f"there is no run {name}: `coverd tidy --list` shows the runs")
        journal = undo.latest(config.state) if name == _LATEST else Journal.load(config.state, name)
        if journal is None or journal.state == "undone":
            run.show(output.of_undo(None, undo.Undone()), lambda _: ["Nothing to undo."])
            # An undo may have been killed before it had told the library.
            if names:
                _update_library(config, Journal.load(config.state, names[-1]).roots)
            return
        with lock_music(journal.roots, _say_waiting):
            with progress_bar() as progress:
                undone = undo.undo(journal, progress)
            try:
                result = output.of_undo(journal.run, undone)
                run.show(result, lambda it: output.undo_lines(it, config))
            finally:
                _update_library(config, journal.roots, coming=len(journal.steps))
    if undone.away or undone.may_pass:
        raise CoverIndexError(f"run {journal.run} is undone only in part")


def _runs(config: Config) -> list[str]:
    """They need no library, so that a damaged one cannot stand in the way of an undo."""
    from coverd.server.answers import require_library
    from coverd.tidy.journal import runs

    return runs(config.state) or runs(require_library(config.state))


def _list(run: Invocation) -> None:
    from coverd.cli import tidy_output as output
    from coverd.tidy.journal import Journal

    journals = (Journal.load(run.config.state, name) for name in _runs(run.config))
    run.show(output.of_list(journals), output.list_lines)


def _update_library(
    config: Config,
    roots: list[str],
    gone: Iterable[str] = (),
    coming: int = 0,
    changed: Collection[str] = (),
) -> None:
    """Have the library take in what has moved. The files are right even if this fails.

    `coming` is the most files that the run can have given a daemon to read.
    """
    from coverd.cli.folders import scan_here
    from coverd.cli.status import wait_until
    from coverd.errors import describe
    from coverindex.host.storage import Store

    def has_caught_up(now: dict[str, Any]) -> bool:
        """A daemon with other files to analyse may have hours to go, and needs no waiting for."""
        is_busy = now["paused"] or now["outdated"] or now["pending"] > coming + len(changed)
        return bool(is_busy or not now["indexing"])

    try:
        with Store(config.state) as store:
            # A scan would take a music folder that is left empty for a drive that is unplugged.
            for path in gone:
                if not os.path.lexists(path) and store.roots.lies_away(path):
                    store.scans.remove(os.path.dirname(path), [os.path.basename(path)])
            for path in changed:
                store.scans.distrust(path)
            known = tuple(root for root in store.roots.all() if root in roots)
        with progress_bar() as progress:
            if client := backend.connect(config):
                with client:
                    client.rescan()
                    wait_until(client, has_caught_up, progress)
            else:
                scan_here(config, known, False, None, progress)
    except (CoverIndexError, OSError) as error:
        warn(f"the library is not up to date ({describe(error)}): run `coverd scan --all`")
