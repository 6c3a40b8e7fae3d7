"""The comparison of two files, which needs no library."""

from coverindex.search.pairs import compare, read_track

__all__ = ["compare", "read_track"]
