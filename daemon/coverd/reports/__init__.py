"""Duplicate and cover reports: `reporter` keeps the schedule, and `formats` writes."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coverd.reports.reporter import Reporter

__all__ = ["Reporter"]


def __getattr__(name: str) -> Any:
    # A client that only formats the daemon's report should not wait for the search code to load.
    if name == "Reporter":
        from coverd.reports.reporter import Reporter

        return Reporter
    raise AttributeError(name)
