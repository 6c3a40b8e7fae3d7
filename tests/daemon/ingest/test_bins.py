"""A file in a bin that a scan could not leave out never makes the live copy spare."""

import pytest

from coverd.sample import perform
from support.keeping import Shelves


@pytest.mark.parametrize("way", ["a root in a bin", "a linked folder that was binned since"])
def test_the_live_copy_is_kept(tmp_path, way):
    shelves = Shelves(tmp_path)
    best = shelves.music / "Band/Album"
    binned = tmp_path / "data/Trash/files/Album"
    binned.parent.mkdir(parents=True)
    (tmp_path / "data/Trash/info").mkdir()
    shelves.write("Band/Album/a.flac", perform(1, seconds=20), 22050)
    shelves.write("Downloads/a.mp3", perform(1, seconds=20), 22050, 64)
    if way == "a root in a bin":
        shelves.scan(shelves.music, best.rename(binned))
    else:
        best.symlink_to(elsewhere := best.rename(tmp_path / "Album"))
        shelves.scan()
        elsewhere.symlink_to(elsewhere.rename(binned))
    assert shelves.advise().files["Downloads/a.mp3"]["role"] == "keep"
    shelves.searcher.close()
