"""What a report says of `coverd tidy`."""

from coverd.config.settings import Config, Settings
from coverindex.host.types import Report


def add_outlook(report: Report, settings: Settings) -> None:
    """Add how many files `tidy` would move, the space that they take, and the command."""
    going = [row for group in report["duplicates"] for row in group["files"] if row.get("tidy")]
    report["summary"]["tidy_files"] = len(going)
    report["summary"]["tidy_bytes"] = sum(row["size"] or 0 for row in going)
    command = settings.command("tidy") if isinstance(settings, Config) else ["coverd", "tidy"]
    report["tidy_command"] = command
