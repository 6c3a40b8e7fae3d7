"""A beets plugin that asks a running coverd for the versions of tracks.

`beetsplug` is a namespace package. An `__init__.py` beside this file would hide beets' own plugins.
"""

import os
from typing import Any

from beets import plugins, ui

from coverd.cli.tables import pending_files
from coverd.client import Client, RequestError
from coverd.players.tracks import version_lines
from coverindex.errors import CoverIndexError
from coverindex.text import printable

try:
    from beets.exceptions import UserError
except ImportError:  # Earlier releases of beets have it here.
    from beets.ui import UserError

#: A daemon that is silent for so long is given up, so that it cannot hold up an import for good.
_TIMEOUT_SECONDS = 120.0
#: Versions that are named for one track of an import.
_MOST_NAMED = 5
_FORMS = {
    "identical": "as a duplicate",
    "duplicate": "as a duplicate",
    "excerpt": "in part, or within a longer recording",
    "cover": "as a cover",
}


class CoverdPlugin(plugins.BeetsPlugin):
    def __init__(self) -> None:
        super().__init__()
        self.config.add({"auto": True, "socket": None})
        self._is_given_up = False
        #: For each file of the import that was asked about, the lines that are still to be shown.
        self._notes: dict[bytes, list[str]] = {}
        if self.config["auto"].get(bool):
            self.register_listener("import_task_created", self._look_up)
            # beets reads ahead while it waits at a prompt, so a note waits for its album's turn.
            # No one of these events comes for albums, singletons and automatic choices alike.
            self.register_listener("import_task_before_choice", self._tell)
            self.register_listener("before_choose_candidate", self._tell)
            self.register_listener("import_task_choice", self._tell)

    def commands(self) -> list[ui.Subcommand]:
        command = ui.Subcommand("versions", help="list the duplicates and covers of items")
        command.parser.set_usage("beet versions [QUERY]")
        command.func = self._versions
        return [command]

    def _versions(self, lib: Any, options: Any, query: list[str]) -> None:
        items = lib.items(query)
        if not items:
            raise UserError("no item matches the query")
        failed = pending = 0
        try:
            with self._connect() as daemon:
                for item in items:
                    try:
                        matches = daemon.query(os.fsdecode(item.path))
                    except RequestError as error:
                        self._warn(str(error))
                        failed += 1
                        continue
                    pending = matches.pending
                    heading = "Versions" if matches else "No other version"
                    _print([f"{heading} of {printable(format(item))}", *version_lines(matches)])
        except BrokenPipeError:
            raise  # That is our own output, as under `head`, and beets ends quietly.
        except (CoverIndexError, OSError) as error:
            raise UserError(f"coverd: {printable(_cause(error))}") from None
        if pending:
            self._warn(f"there may be more versions: {pending_files(pending)}")
        if failed:
            raise UserError(f"coverd could not read {failed:,} of {len(items):,} items")

    def _look_up(self, session: Any, task: Any) -> None:
        """Ask before the files are copied, or coverd could find them in their new place."""
        paths = [item.path for item in task.items or ()]
        if self._is_given_up or not (unasked := [it for it in paths if it not in self._notes]):
            return
        own = {os.path.realpath(os.fsdecode(path)) for path in paths}
        try:
            with self._connect() as daemon:
                for path in unasked:
                    self._notes[path] = self._note(daemon, os.fsdecode(path), own)
        except (CoverIndexError, OSError) as error:
            self._is_given_up = True
            self._warn(f"the import goes on with no check for versions: {_cause(error)}")
        if session.config["pretend"] or not session.config["autotag"]:
            self._tell(task)

    def _note(self, daemon: Client, path: str, own: set[str]) -> list[str]:
        try:
            matches = [it for it in daemon.query(path) if os.path.realpath(it["path"]) not in own]
        except RequestError as error:
            self._warn(str(error))
            return []
        if not matches:
            return []
        name, form = printable(os.path.basename(path)), _FORMS[str(matches[0]["relation"])]
        lines = [f"coverd: {name} is already in the library {form}"]
        lines += version_lines(matches[:_MOST_NAMED])
        if len(matches) > _MOST_NAMED:
            lines.append(f"  and {len(matches) - _MOST_NAMED:,} more")
        return lines

    def _tell(self, task: Any) -> None:
        for item in task.items or ():
            if lines := self._notes.get(item.path):
                self._notes[item.path] = []
                _print(lines)

    def _connect(self) -> Client:
        socket = self.config["socket"]
        return Client(socket.as_filename() if socket.get() else None, timeout=_TIMEOUT_SECONDS)

    def _warn(self, message: str) -> None:
        self._log.warning("{}", printable(message))


def _print(lines: list[str]) -> None:
    ui.print_("\n".join(lines))


def _cause(error: Exception) -> str:
    return "the daemon does not answer" if isinstance(error, TimeoutError) else str(error)
