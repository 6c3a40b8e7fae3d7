import re
import subprocess
import sys
from pathlib import Path

import coverindex
from coverd.sample import perform, write

PAGE = (Path(__file__).parents[2] / "docs/reference/python.md").read_text()


def test_the_examples_run(tmp_path):
    write(tmp_path / "original.flac", perform(1))
    write(tmp_path / "cover.mp3", perform(1, performer=1, semitones=2))
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr == ""
    compared, found, played = done.stdout.splitlines()
    assert compared.startswith("cover 2.0 (")
    assert found.startswith("the original Harbour Lights ")
    assert played.startswith("the original 0.0 ")
    with coverindex.Library(tmp_path / "my-library") as library:
        assert library.remove("track 1")


def test_every_public_name_is_on_the_page():
    methods = [f".{name}(" for name in vars(coverindex.Library) if not name.startswith("_")]
    assert [name for name in [*coverindex.__all__, *methods] if f"`{name}" not in PAGE] == []
