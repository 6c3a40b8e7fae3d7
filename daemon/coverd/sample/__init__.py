"""Generated music, for trying coverd without a collection and for its tests."""

from coverd.sample.collection import make_collection
from coverd.sample.encoding import write
from coverd.sample.performance import perform, stems

__all__ = ["make_collection", "perform", "stems", "write"]
