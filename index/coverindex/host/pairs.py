"""The comparison of two files, which needs no library."""

from coverindex.report.matches import describe_found, describe_match
from coverindex.search.pairs import compare, read_track

__all__ = ["compare", "describe_found", "describe_match", "read_track"]
