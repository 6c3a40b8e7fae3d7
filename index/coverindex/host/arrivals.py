"""The verdicts on files that have newly arrived."""

from coverindex.arrivals.batch import Batch
from coverindex.report.arrivals import check

__all__ = ["Batch", "check"]
