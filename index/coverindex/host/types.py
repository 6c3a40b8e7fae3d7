"""The types of a track, a match and a report."""

from coverindex.report.types import SECTIONS, Group, Match, Report, Row, Section, Track, with_copies

__all__ = ["SECTIONS", "Group", "Match", "Report", "Row", "Section", "Track", "with_copies"]
