"""Logs go to standard error, one line each, in the form that suits whoever reads them."""

import logging
import os
import sys

from coverd.systemd import notify
from coverindex.text import printable

_SYSLOG_PRIORITY = {"CRITICAL": 2, "ERROR": 3, "WARNING": 4, "INFO": 6}


class _Formatter(logging.Formatter):
    def __init__(self, *, journal: bool, clock: bool) -> None:
        super().__init__(datefmt="%Y-%m-%d %H:%M:%S")
        self._journal = journal
        self._clock = clock

    def format(self, record: logging.LogRecord) -> str:
        if self._journal:
            # The journal keeps its own times, and reads a priority from this prefix.
            prefix = f"<{_SYSLOG_PRIORITY.get(record.levelname, 7)}>"
        else:
            prefix = self.formatTime(record, self.datefmt) + " " if self._clock else "coverd: "
            if record.levelno >= logging.WARNING:
                prefix += record.levelname.lower() + ": "
        lines = [record.getMessage()]
        if record.exc_info:
            lines += self.formatException(record.exc_info).splitlines()
        return "\n".join(prefix + printable(line) for line in lines)


def configure(*, daemon: bool) -> None:
    """The daemon says what it does; a command says only what went wrong."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(journal=notify.is_journal(2), clock=daemon))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    level = logging.INFO if daemon else logging.WARNING
    for package in ("coverd", "coverindex"):
        logging.getLogger(package).setLevel("DEBUG" if os.environ.get("COVERD_DEBUG") else level)
