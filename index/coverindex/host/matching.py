"""Queries, evaluation and the contents of a report."""

from coverindex.evaluation import evaluate
from coverindex.grouping.advice import Means
from coverindex.grouping.assembly import assemble
from coverindex.grouping.graph import THREADS, GraphBuilder
from coverindex.grouping.pictures import alignment, alignment_pictures
from coverindex.search.searcher import Searcher

__all__ = [
    "THREADS",
    "GraphBuilder",
    "Means",
    "Searcher",
    "alignment",
    "alignment_pictures",
    "assemble",
    "evaluate",
]
