"""The types of a track, a match, a timeline and a report."""

from coverindex.report.types import (
    LOSSES,
    SECTIONS,
    Checked,
    Entry,
    Group,
    Match,
    Mend,
    Progress,
    Removal,
    Report,
    Row,
    Section,
    Song,
    Songs,
    Timeline,
    Track,
    with_copies,
)

__all__ = ["LOSSES", "SECTIONS", "Group", "Match", "Report", "Row", "Section", "Track"]
__all__ += ["Checked", "with_copies"]
__all__ += ["Mend", "Removal", "Song", "Songs"]
__all__ += ["Entry", "Progress", "Timeline"]
