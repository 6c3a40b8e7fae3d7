"""`coverd agree`, with and without a daemon."""

import csv
import io

from coverd.sample import write
from support.keeping import add_id3
from support.sound import music


def test_the_command_says_what_is_lost_and_how_to_go_on(box):
    kept = write(box.music / "One/a.flac", music(3, seconds=12.0), 22050)
    going = write(box.music / "Two/b.mp3", music(3, seconds=12.0), 22050, bit_rate=64_000)
    add_id3(going, lyrics=True)
    box.run("scan", box.music)
    tidy = f"coverd tidy --state {box.state} --socket {box.socket}\n"
    said = box.run("agree", going).stdout
    assert said.startswith(f"Agreed: {going}\nStays in its place: {kept}\nYou lose: its lyrics\n")
    assert said.endswith(tidy)

    box.start().wait_idle(files=2)
    *_, last = box.run("report").stdout.splitlines(keepends=True)
    assert last.startswith("1 file can go") and last.endswith(tidy)
    rows = list(csv.reader(io.StringIO(box.run("report", "--format", "csv").stdout)))
    assert [row[-2:] for row in rows[::2]] == [["losses", "agreed"], ["lyrics", "yes"]]
    assert "is the best copy" in box.run("agree", kept, status=1).stderr
    assert box.run("agree", going, "--undo").stdout == f"No longer agreed: {going}\n"
    with box.client() as client:
        events = client.events()
        assert client.agree(going)["changed"]
        assert "decisions_changed" in (name for name, _ in events)
        part = client.report(sections=["duplicates"])
    assert ("covers" in part, part["summary"]["spare_files"]) == (False, 1)
