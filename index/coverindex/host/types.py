"""The types of a track, a match and a report."""

from coverindex.report.types import (
    LOSSES,
    SECTIONS,
    Checked,
    Group,
    Match,
    Mend,
    Removal,
    Report,
    Row,
    Section,
    Track,
    with_copies,
)

__all__ = ["LOSSES", "SECTIONS", "Group", "Match", "Report", "Row", "Section", "Track"]
__all__ += ["Checked", "with_copies"]
__all__ += ["Mend", "Removal"]
