"""A shared line, from an LRC file to the terminal and the report's page."""

import shutil

from coverindex.text import printable
from support.lyrics import HARBOUR, lrc

LINE = "<b>Lanterns</b> glow \x1b(0 beside </script> & the \u202efrozen harbour water"


def test_a_daemon_notices_lyrics_and_quotes_them_as_text(box, songs, browser):
    shutil.copytree(songs / "song1", box.music, dirs_exist_ok=True)
    box.start(box.music).wait_idle(files=2)
    original = box.music / "original.flac"
    assert box.json("query", original)["matches"][0]["evidence"]["lyrics"] is None
    for name in ("original", "cover"):
        (box.music / f"{name}.lrc").write_text(lrc(f"{LINE}\n{HARBOUR.split(chr(10))[0]}"))
    box.wait_idle()
    (match,) = box.json("query", original)["matches"]
    assert match["evidence"]["lyrics"] > 0 and match["shared_line"] == printable(LINE)
    shown = box.run("query", original).stdout
    assert "such as “<b>Lanterns</b> glow \\x1b(0" in shown and "\u202e" not in shown

    box.run("report", "--format", "html", "--out", out := box.folder / "report.html")
    page = browser.new_page()
    page.goto(out.as_uri())
    page.get_by_text("such as “<b>Lanterns</b> glow").wait_for(state="attached")
    assert "\u202e" not in page.locator("body").inner_text()
    page.close()
