"""When two paths may be one file. A real union is mounted in test_advice.py."""

import os
from dataclasses import replace

import pytest

from coverindex.store.mounts import Mount, Sighting, parse_mounts, shared_through, sight

DISK, NAS = Mount("/", "ext4"), Mount("/nas", "nfs4")
FILE = Sighting(DISK, "a.mp3", 1000, 50.0, 60.0)


def test_a_path_lies_on_the_innermost_and_topmost_mount(tmp_path):
    escaped = os.fsencode(tmp_path / "my\\040pool")
    lines = [
        b"1 0 8:1 / / rw - ext4 /dev/a rw",
        b"2 1 0:5 / %s rw - tmpfs x rw",
        b"3 2 0:6 / %s rw shared:1 - fuse.mergerfs a:b rw",
    ]
    mounts = parse_mounts(b"\n".join(lines).replace(b"%s", escaped) + b"\n")
    (tmp_path / "link").symlink_to(tmp_path / "my pool" / "a.mp3")
    found = sight(str(tmp_path / "link"), os.stat(tmp_path), mounts)
    assert (found.mount, found.name) == (Mount(str(tmp_path / "my pool"), "fuse.mergerfs"), "a.mp3")
    assert sight(str(tmp_path / "my pool 2"), os.stat(tmp_path), mounts).mount == DISK


@pytest.mark.parametrize(
    ("mount", "other", "may_be_one"),
    [
        (DISK, {"mount": NAS}, True),
        (DISK, {"mount": NAS, "name": "b.mp3", "modified": 51.0}, True),
        (DISK, {"mount": Mount("/cloud", "fuse.rclone"), "modified": 999.0}, True),
        (DISK, {"mount": Mount("/merged", "overlay")}, True),
        (DISK, {"mount": NAS, "name": "b.mp3", "modified": 999.0}, False),
        (DISK, {"mount": NAS, "size": 1001}, False),
        (DISK, {"mount": Mount("/usb", "fuseblk")}, False),
        (DISK, {}, False),
        (NAS, {"mount": NAS, "name": "b.mp3"}, True),
        (NAS, {"mount": NAS, "changed": 61.0}, False),
    ],
)
def test_only_a_mount_that_shows_files_from_elsewhere_can_show_one_twice(mount, other, may_be_one):
    files = replace(FILE, mount=mount), replace(FILE, **other)
    assert bool(shared_through(*files)) == bool(shared_through(*files[::-1])) == may_be_one
