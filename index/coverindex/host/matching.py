"""Evaluation, and the contents of a report."""

from coverindex.advice.job import Job
from coverindex.evaluation import evaluate
from coverindex.grouping.graph import THREADS, GraphBuilder
from coverindex.report.assembly import assemble
from coverindex.report.matches import describe_edge
from coverindex.report.pictures import alignment, alignment_pictures
from coverindex.store.edges import Edge

__all__ = ["THREADS", "Edge", "GraphBuilder", "Job", "evaluate"]
__all__ += ["alignment", "alignment_pictures", "assemble", "describe_edge"]
