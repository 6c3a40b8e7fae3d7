import pytest

from support.daemon import Sandbox
from support.songbook import write_songs


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """A daemon on `write_songs`. A test leaves it as it found it."""
    with Sandbox(tmp_path_factory.mktemp("songbook"), report_every_hours=0) as box:
        write_songs(box.music)
        box.start(box.music).wait_idle(files=11)
        yield box
        assert "Traceback" not in box.log
