"""The list of versions that `coverd mpd` prints."""

import shutil

from support.mpd import Mpd, needs_mpd


@needs_mpd
def test_the_list_of_versions_marks_offline_ones_and_counts_pending_files(box, songs):
    drive = shutil.copytree(songs / "song1", box.folder / "drive")
    box.run("scan", drive)
    shutil.move(drive / "original.flac", box.music)
    shutil.rmtree(drive)
    box.configure(settle_seconds=3600, report_every_hours=0)
    box.start(box.music).wait_status(lambda now: now["pending"] == 1)
    with Mpd(box) as mpd:
        box.env["MPD_HOST"] = mpd.socket
        mpd.play("original.flac")
        printed = box.run("mpd").stdout
        assert (printed.count("[offline]"), box.json("mpd")["pending"]) == (2, 1)
        assert printed.endswith("There may be more: 1 file is pending (not indexed yet).\n")
