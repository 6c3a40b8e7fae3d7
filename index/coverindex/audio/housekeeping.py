"""Folders in which a system keeps deleted files, old versions and data of its own."""

import re

# Other names with a leading dot are albums often enough. So are "Trash" and "Recycled", which
# therefore count only in the spelling or with the ending that a system gives them.
_NAMES = (
    # Desktops: freedesktop, macOS, Windows and Android.
    r"\.trash(es|-\d+)?|\$recycle\.bin|recycler|(?-i:RECYCLED)|\.trashed|\.localtrash",
    r"\.appledouble|__macosx|\.spotlight-v100|\.fseventsd|\.temporaryitems",
    r"\.documentrevisions-v100|backups\.backupdb|\.mobilebackups|\.timemachine",
    r"system volume information|filehistory|lost\+found|found\.\d{3}",
    # Samba, Synology, QNAP, Asustor, Buffalo, Netgear, WD and Netatalk.
    r"[.#@_]?recycle[ ._-]?bin|[.#@]recycle|\.deleted|trashbox",
    r"network (recycle bin( \d+)?|trash folder)",
    r"@eadir|@sharebin|@sharesnap|@recently-snapshot|\.@__thumb|\.@__qini|\.wdmc|\.appledb",
    # ZFS, Btrfs, NetApp, CephFS, Windows shadow copies and Timeshift.
    r"[.#@~]snapshots?|\.zfs|\.snap|\.ckpt|@gmt-[\d.-]+|timeshift(-btrfs)?",
    # Syncthing, Resilio, Dropbox, Nextcloud, Synology Drive, FreeFileSync, rsync and git.
    r"\.stfolder|\.stversions|\.sync|\.syncarchive|\.synctrash|\.dropbox\.cache",
    r"files_(trashbin|versions)|\.synologyworkingdirectory|recyclebin~\w+\.ffs_tmp|\.~tmp~|\.git",
)
_HOUSEKEEPING = re.compile("|".join(_NAMES), re.IGNORECASE)
_HOME_TRASH = "/.local/share/Trash/"


def is_housekeeping(path: str) -> bool:
    """Whether the folder of this path, or of this name, is a system's own, and never music."""
    is_named = _HOUSEKEEPING.fullmatch(path.rpartition("/")[2]) is not None
    return is_named or f"/{path}/".endswith(_HOME_TRASH)


def lies_in_housekeeping(path: str) -> bool:
    """Whether any folder on the way to this file is a system's own."""
    return _HOME_TRASH in path or any(map(is_housekeeping, path.split("/")[:-1]))
