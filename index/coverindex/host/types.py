"""The types of a track, a match and a report."""

from coverindex.report.types import (
    LOSSES,
    SECTIONS,
    Group,
    Match,
    Report,
    Row,
    Section,
    Track,
    with_copies,
)

__all__ = ["LOSSES", "SECTIONS", "Group", "Match", "Report", "Row", "Section", "Track"]
__all__ += ["with_copies"]
