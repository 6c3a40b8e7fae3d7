"""Compares folders with the store. This alone decides what is added and what is removed."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress

from coverd.ingest import tree
from coverd.ingest.entries import find_tracks
from coverd.ingest.indexer import Indexer
from coverd.ingest.listing import GONE, Listing, list_folder
from coverd.ingest.lyrics import LrcReader
from coverd.ingest.outbox import Outbox, removals
from coverd.ingest.rules import Rules
from coverd.ingest.tree import Folder
from coverd.ingest.watcher import Watcher
from coverindex.host import GUARDED, is_guarded
from coverindex.host.storage import Store, read_mounts

_SLICE_SECONDS = 0.05


def _identity(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _state(path: str) -> tuple[int, int, int] | None:
    with suppress(OSError):
        status = os.stat(path)
        return status.st_dev, status.st_ino, status.st_ctime_ns
    return None


class Scanner:
    """Works through a stack of folders a slice at a time. Commit the outbox between slices."""

    def __init__(
        self,
        store: Store,
        outbox: Outbox,
        indexer: Indexer,
        lrc: LrcReader,
        watcher: Watcher | None,
    ) -> None:
        self._store = store
        self._scans = store.scans
        self._outbox = outbox
        self._indexer = indexer
        self._lrc = lrc
        self._watcher = watcher
        self._exclude: tuple[str, ...] = ()
        self._rules = Rules((), (), store.state_dir)
        # Last in, first out. True: the folders under it too.
        self._queue: dict[Folder, bool] = {}
        self._state_identity = _identity(store.state_dir)
        self._guarded_roots: set[str] = set()
        # The mount points and linked folders within the roots, each with its `_state` as last seen.
        self._drives: dict[Folder, object] = {}
        self.roots: dict[str, Folder] = {}
        #: Folders whose changes bring no event.
        self.over_limit: set[Folder] = set()
        self.remote: set[Folder] = set()

    @property
    def busy(self) -> bool:
        """Whether folders are waiting to be compared."""
        return bool(self._queue)

    def warnings(self) -> list[str]:
        """A line for each root that is left out."""
        return [f"{root} is not scanned: {GUARDED}" for root in sorted(self._guarded_roots)]

    def configure(self, roots: Iterable[str], exclude: Iterable[str]) -> None:
        """Start over from what the store holds. The outbox must be empty."""
        roots = list(roots)
        self._store.roots.claim(roots)
        for root in self.roots.values():
            self._deactivate(root)
        self.roots = {root: tree.load(self._store, root) for root in roots}
        online = self._store.roots.all()
        for path, root in self.roots.items():
            root.active = online[path]
        self._exclude = tuple(exclude)
        self._queue.clear()
        self._drives.clear()
        self.rescan()

    def rescan(self) -> None:
        """Queue every folder."""
        self._refresh()
        for root in reversed(self.roots.values()):
            self.queue(root, deep=True)

    def queue(self, folder: Folder, *, deep: bool = False) -> None:
        """Have a folder compared before those that are already waiting."""
        self._queue[folder] = self._queue.pop(folder, False) or deep

    def check_roots(self) -> None:
        """Notice drives that came or went, for which there is no event."""
        for root in self.roots.values():
            try:
                status = os.stat(root.path)
                changed = not root.active or root.identity != (status.st_dev, status.st_ino)
            except OSError:
                changed = root.active
            if changed:
                self.queue(root)
        for drive, before in self._drives.items():
            if (now := _state(drive.path)) != before:
                self._drives[drive] = now
                for folder in (drive, *drive.above()):
                    self.queue(folder)

    def work(self) -> None:
        """Compare folders for a moment, and none twice: the store has yet to hear of the first."""
        deadline = time.monotonic() + _SLICE_SECONDS
        seen = set()
        mount_names = set(map(os.path.basename, read_mounts()))
        while self._queue and time.monotonic() < deadline:
            folder, deep = self._queue.popitem()
            if folder in seen:
                self._queue[folder] = deep
                return
            seen.add(folder)
            current = folder.active or self.roots.get(folder.path) is folder
            if current and self._visit(folder, deep, mount_names):
                return

    def _refresh(self) -> None:
        self._guarded_roots = set(filter(is_guarded, self.roots))
        self._rules = Rules(self.roots, self._exclude, self._store.state_dir)

    def _visit(self, folder: Folder, deep: bool, mount_names: set[str]) -> bool:
        """True if folders were dropped, which must be committed before their paths are reused."""
        if folder.path in self._guarded_roots:
            self._set_offline(folder)
            return False
        watched = self._watcher.watch(folder) if self._watcher else True
        try:
            salt = self._rules.salt + b"%d%a" % (bool(folder.links), folder.claimed_from_above())
            listing = list_folder(folder, salt, mount_names)
        except OSError as error:
            self._unreadable(folder, error)
            return False
        self._leave_out_state(folder, listing)
        if folder.parent and (folder.is_link or folder.is_mount or listing.is_mount):
            self._drives[folder] = (*listing.identity, listing.changed_ns)
        if self._is_away(folder, listing):
            self._set_offline(folder)
            return False
        if not folder.active:
            self._set_online(folder)
            return False
        self._set_drive(folder, listing.is_mount, online=True)
        (self.over_limit.discard if watched else self.over_limit.add)(folder)
        (self.remote.add if listing.mount.is_remote else self.remote.discard)(folder)
        deep = deep or listing.identity != folder.identity or folder.problem is not None
        folder.identity, folder.missed = listing.identity, False
        folder.mount = listing.mount
        if listing.digest != folder.digest:
            claimed = folder.claimed
            self._compare_files(folder, listing)
            self._lrc.note_change(folder.path, listing.files)
            deep = deep or claimed != folder.claimed
        if self._watcher and (listing.links or folder.claimed):
            links = [os.path.join(folder.path, name) for name in listing.links]
            self._watcher.watch_targets(folder, [*links, *folder.claimed])
        if listing.folders or folder.children:
            return self._compare_subfolders(folder, listing, deep)
        return False

    def _is_away(self, folder: Folder, listing: Listing) -> bool:
        """Whether this is what an unplugged drive leaves behind, and not a deletion."""
        roots = self._store.roots
        if folder.parent and not folder.is_link and not folder.is_mount:
            return False
        if folder.is_mount and not listing.is_mount:
            # Stray files may lie under a mount point. Its old names are music copied off the drive.
            names = (name.partition("/")[0] for name in self._scans.stamps(folder.path))
            if {*names, *folder.children}.isdisjoint([*listing.files, *listing.folders]):
                return bool(roots.devices(folder.path))
        return roots.is_offline(folder.path) and not (
            folder.parent and listing.is_mount and listing.identity[0] in roots.devices(folder.path)
        )

    def _leave_out_state(self, folder: Folder, listing: Listing) -> None:
        """Strike out the state folder's files, whatever link or mount has brought them here."""
        if listing.identity == self._state_identity:
            listing.files, listing.folders, listing.links = {}, [], set()
            if self._watcher:
                self._watcher.unwatch(folder)
        if listing.digest != folder.digest:  # Otherwise its files are not looked at.
            for name, status in list(listing.files.items()):
                if (status.st_nlink > 1 or name in listing.links) and is_guarded(folder.join(name)):
                    del listing.files[name]

    def _compare_files(self, folder: Folder, listing: Listing) -> None:
        known = self._scans.stamps(folder.path)
        tracks = find_tracks(folder, listing, self._rules, known)
        differing = {
            name: track
            for name, track in tracks.by_name.items()
            if known.get(name) != (track.entry.stamp, track.entry.is_symlink)
        }
        self._indexer.withdraw(folder, [name for name in folder.jobs if name not in differing])
        for name in sorted(differing):
            self._indexer.add(folder, differing[name], replaces=name in known)
        broken = listing.links.intersection(known).difference(listing.files, listing.folders)
        away = {name for name in broken if self._rules.may_return(folder, name)}
        if gone := sorted(known.keys() - tracks.by_name.keys() - away):
            self._outbox.add(lambda: removals(self._scans.remove(folder.path, gone)))
        digest = listing.digest if tracks.conclusive else None
        if folder.problem or (digest and not differing):
            self._outbox.set_folder(folder.path, None if differing else digest)
        folder.digest, folder.problem = digest, None
        folder.claimed = tuple(sorted(tracks.outside))
        folder.broken_sheet = any(track.failure for track in tracks.by_name.values())
        if differing:  # One of these may be the image that a sheet higher up is waiting for.
            self._indexer.stale.update(above for above in folder.above() if above.broken_sheet)

    def _compare_subfolders(self, folder: Folder, listing: Listing, deep: bool) -> bool:
        gone = dict(folder.children)
        for name in sorted(listing.folders, reverse=True):
            links = self._rules.enter(folder, name, name in listing.links)
            if links is None:
                continue
            gone.pop(name, None)
            child = folder.child(name)
            if deep or child.identity is None or child.problem or child.links != links:
                child.links, child.active = links, True
                self.queue(child, deep=True)
        for name, child in gone.items():
            is_link = name in listing.links
            is_left_out = name in listing.folders or self._rules.excluded(folder, name, is_link)
            self._drop(child, is_missing=not is_left_out and name not in listing.files)
        return bool(gone)

    def _drop(self, top: Folder, *, is_missing: bool) -> None:
        """Remove a folder and those under it. A missing one's drives are kept, as offline."""
        self._deactivate(top)
        self._lrc.note_change(top.path)
        roots = self._store.roots
        kept: set[Folder] = set()
        for folder in top.walk() if is_missing else ():
            is_drive = folder.is_mount or (folder is top and os.path.islink(top.path))
            if is_drive and roots.devices(folder.path):
                self._drives[folder] = None
                self._set_offline(folder)
                kept.update(folder.walk())
        leading = {above for folder in kept for above in folder.above()}
        dropped = [folder for folder in top.walk() if folder not in kept]
        for folder in dropped:
            folder.digest = None
            self._drives.pop(folder, None)
            if folder.parent and folder not in leading:
                del folder.parent.children[os.path.basename(folder.path)]
        paths = [folder.path for folder in dropped]
        self._outbox.add(lambda: removals(t for path in paths for t in roots.drop_folder(path)))

    def _unreadable(self, folder: Folder, error: OSError) -> None:
        """Nothing is removed here. Only its parent's listing can say that a folder is gone."""
        self._indexer.withdraw(folder, list(folder.jobs))
        folder.identity = None
        problem = None
        if error.errno not in GONE or folder.missed:
            problem = f"cannot read the folder: {error.strerror}; check its permissions and drive"
        if not folder.parent:
            self._set_offline(folder)
        elif problem is None:
            folder.digest, folder.missed = None, True
            self._indexer.stale.add(folder.parent)
            return
        if problem:
            folder.digest = None
        if problem != folder.problem:
            folder.problem = problem
            self._outbox.set_folder(folder.path, None, problem)

    def _set_drive(self, folder: Folder, is_mount: bool, *, online: bool) -> None:
        if folder.online != online and folder in self._drives:
            self._outbox.set_online(folder.path, online)
        if (folder.is_mount, folder.online) != (is_mount, online):
            folder.is_mount, folder.online = is_mount, online
            self._outbox.add(lambda: self._store.roots.set_drive(folder.path, is_mount, online))

    def _set_offline(self, top: Folder) -> None:
        if top.parent:
            for folder in top.walk():
                self._set_drive(folder, folder.is_mount, online=False)
        elif top.active:
            self._outbox.set_online(top.path, False)
        else:
            return
        self._deactivate(top)

    def _set_online(self, root: Folder) -> None:
        root.active = True
        self._lrc.look_again()
        self._outbox.set_online(root.path, True)
        self._refresh()
        self.queue(root, deep=True)

    def _deactivate(self, top: Folder) -> None:
        for folder in top.walk():
            if folder.jobs:
                self._indexer.withdraw(folder, list(folder.jobs))
                folder.digest = None
            folder.active, folder.identity = False, None
            self.over_limit.discard(folder)
            self.remote.discard(folder)
            if self._watcher:
                self._watcher.unwatch(folder)
