"""The folders that a scan passes over."""

import pytest

from coverindex.audio.housekeeping import is_housekeeping, lies_in_housekeeping


@pytest.mark.parametrize(
    "name",
    [
        *(".Trash-1000", ".local/share/Trash", "$Recycle.Bin", "RECYCLER", "RECYCLED", "#recycle"),
        *("@Recycle", ".Recycle.Bin", "Network Recycle Bin 1", "@Recently-Snapshot", "~snapshot"),
        *(
            ".snapshots",
            ".zfs",
            "@GMT-2024.01.02-03.04.05",
            ".stversions",
            ".sync",
            "files_versions",
        ),
    ],
)
def test_bins_snapshots_and_versions(name):
    assert is_housekeeping(f"/m/{name}") and lies_in_housekeeping(f"/m/{name}/Band/a.mp3")


@pytest.mark.parametrize(
    "name", ["Trash", "Recycled", "Snapshot", "Versions", "...And Justice", ".5"]
)
def test_albums_with_such_names_are_music(name):
    assert not is_housekeeping(f"/m/{name}") and not lies_in_housekeeping(f"/m/{name}/a.mp3")
