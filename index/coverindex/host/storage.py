"""The store, and what a scan needs to keep it up to date."""

from coverindex.report.tracks import describe, is_online
from coverindex.store import Store
from coverindex.store.agreements import Agreement
from coverindex.store.catalogue import Catalogue
from coverindex.store.database import has_library
from coverindex.store.decisions import Decisions
from coverindex.store.files import UNREAD_YEAR, Cause, FileRecord
from coverindex.store.lock import WriterLock
from coverindex.store.mounts import Mount, mount_of, read_mounts
from coverindex.store.roots import contains, is_away
from coverindex.store.scans import Content, ScannedFile, content
from coverindex.store.stamps import file_stamp, track_stamp

__all__ = ["Cause", "Content", "FileRecord", "ScannedFile", "Store", "WriterLock"]
__all__ += ["UNREAD_YEAR", "Catalogue", "Decisions", "Mount", "contains", "content", "describe"]
__all__ += ["Agreement"]
__all__ += ["file_stamp", "has_library", "is_online", "mount_of", "read_mounts", "track_stamp"]
__all__ += ["is_away"]
