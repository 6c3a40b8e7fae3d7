"""The timelines of files and streams, and their shapes on the socket."""

from coverindex.report.timelines import describe_progress, describe_timeline
from coverindex.timeline.files import timeline_of
from coverindex.timeline.listener import Listener

__all__ = ["Listener", "describe_progress", "describe_timeline", "timeline_of"]
