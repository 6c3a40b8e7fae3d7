"""The store, and what a scan needs to keep it up to date."""

from coverindex.store import FILE_NAME, Store
from coverindex.store.catalogue import Catalogue
from coverindex.store.decisions import Decisions
from coverindex.store.files import Cause, FileRecord
from coverindex.store.lock import WriterLock
from coverindex.store.mounts import Mount, mount_of, read_mounts
from coverindex.store.roots import contains, is_away, is_bare
from coverindex.store.scans import Content, ScannedFile, content
from coverindex.store.stamps import file_stamp, file_stamps, track_stamp

__all__ = ["FILE_NAME", "Cause", "Content", "FileRecord", "ScannedFile", "Store", "WriterLock"]
__all__ += [
    "Catalogue",
    "Decisions",
    "contains",
    "content",
    "file_stamp",
    "file_stamps",
    "is_away",
    "track_stamp",
]
__all__ += ["Mount", "is_bare", "mount_of", "read_mounts"]
