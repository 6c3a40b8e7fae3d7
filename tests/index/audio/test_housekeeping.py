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
            "Recycler/S-1-5-21-1004336348-1177238915-682003330-1003",
            "@GMT-2024.01.02-03.04.05",
            ".stversions",
            ".sync",
            "files_versions",
        ),
        *(".debris", ".filen.trash.local", ".tmp.driveupload", "_gsdata_", ".Trash-jo", ".svn"),
    ],
)
def test_bins_snapshots_and_versions(name):
    assert is_housekeeping(f"/m/{name}") and lies_in_housekeeping(f"/m/{name}/Band/a.mp3")


@pytest.mark.parametrize(
    "name",
    ["Trash", "Recycled", "Recycler", "Timeshift", "Trashbox", "Snapshot", "...And Justice", ".5"],
)
def test_albums_with_such_names_are_music(name):
    assert not is_housekeeping(f"/m/{name}") and not lies_in_housekeeping(f"/m/{name}/a.mp3")


@pytest.mark.parametrize(
    ("beside", "is_bin"),
    [
        ("data/Trash/info/", True),
        ("any [name]/info/a.mp3.trashinfo", True),
        ("Bootleg/info/notes.txt", False),
        ("Trash/scans/", False),
    ],
)
def test_a_freedesktop_bin_is_known_by_its_structure_through_any_link(tmp_path, beside, is_bin):
    folder, _, name = beside.rpartition("/")
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / name).touch()
    (files := (tmp_path / folder).with_name("files")).mkdir()
    (tmp_path / "link").symlink_to(files)
    assert is_housekeeping(str(files)) == is_bin
    assert lies_in_housekeeping(str(tmp_path / "link/Band/a.mp3")) == is_bin
