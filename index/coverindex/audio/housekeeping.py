"""Folders in which a system keeps deleted files, old versions and data of its own."""

import glob
import os
import re

# Other names with a leading dot are albums often enough. So are plain words such as "Recycler",
# which therefore count only in the spelling that a system gives them.
_NAMES = (
    # Desktops: freedesktop, macOS, Windows (whose bins hold a folder for each SID) and Android.
    r"\.trash(es|-[\w.-]+)?|\$recycle\.bin|(?-i:RECYCLE[DR])|s-1-5-21(-\d+)+|\.trashed|\.localtrash",
    r"\.appledouble|__macosx|\.spotlight-v100|\.fseventsd|\.temporaryitems",
    r"\.documentrevisions-v100|backups\.backupdb|\.mobilebackups|\.timemachine",
    r"system volume information|filehistory|lost\+found|found\.\d{3}",
    # Samba, Synology, QNAP, Asustor, Buffalo, Netgear, WD and Netatalk.
    r"[.#@_]?recycle[ ._-]?bin|[.#@]recycle|\.deleted|(?-i:trashbox)",
    r"network (recycle bin( \d+)?|trash folder)",
    r"@eadir|@sharebin|@sharesnap|@recently-snapshot|\.@__thumb|\.@__qini|\.wdmc|\.appledb",
    # ZFS, Btrfs, NetApp, CephFS, Windows shadow copies and Timeshift.
    r"[.#@~]snapshots?|\.zfs|\.snap|\.ckpt|@gmt-[\d.-]+|(?-i:timeshift(-btrfs)?)",
    # Syncthing, Resilio, Dropbox, Nextcloud, Synology Drive, FreeFileSync, rsync and git.
    r"\.stfolder|\.stversions|\.sync|\.syncarchive|\.synctrash|\.dropbox\.cache",
    r"files_(trashbin|versions)|\.synologyworkingdirectory|recyclebin~\w+\.ffs_tmp|\.~tmp~|\.git",
    # MEGA, Filen, Google Drive, GoodSync, digiKam, Subversion and Mercurial.
    r"\.debris|\.filen\.trash\.local|\.tmp\.drive(up|down)load|_gsdata_|\.dtrash|\.svn|\.hg",
)
_HOUSEKEEPING = re.compile("|".join(_NAMES), re.IGNORECASE)


def is_housekeeping(path: str) -> bool:
    """Whether the folder at this path is a system's own, and never music."""
    above, _, name = path.rpartition("/")
    # A freedesktop bin may lie anywhere, and have any name.
    if name in ("files", "expunged") and os.path.isdir(info := f"{above}/info"):
        return above.endswith("/Trash") or any(glob.iglob("*.trashinfo", root_dir=info))
    return _HOUSEKEEPING.fullmatch(name) is not None or path.endswith("/.local/share/Trash")


def lies_in_housekeeping(path: str) -> bool:
    """Whether a path, with every link resolved, is or lies in a folder of a system's own."""
    # The links of git-annex lead to the files' proper place.
    names = os.path.realpath(path).partition("/.git/annex/objects/")[0].split("/")
    return any(is_housekeeping("/".join(names[: last + 1])) for last in range(len(names)))
