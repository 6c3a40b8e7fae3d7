"""The search of a library."""

from coverindex.search.searcher import Searcher

__all__ = ["Searcher"]
