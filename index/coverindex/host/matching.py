"""Evaluation, and the contents of a report."""

from coverindex.advice.job import Job
from coverindex.evaluation import evaluate
from coverindex.grouping.graph import THREADS, GraphBuilder, Remote
from coverindex.report.assembly import assemble
from coverindex.report.matches import describe_edge
from coverindex.report.pictures import alignment, alignment_pictures
from coverindex.search.matcher import Findings
from coverindex.search.matches import RANKER_VERSION
from coverindex.store.edges import Edge

__all__ = ["RANKER_VERSION", "THREADS", "Edge", "Findings", "GraphBuilder", "Job", "Remote"]
__all__ += ["alignment", "alignment_pictures", "assemble", "describe_edge", "evaluate"]
