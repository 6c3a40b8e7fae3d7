import pytest

from support import versions
from support.daemon import Sandbox


@pytest.fixture(scope="session")
def collection(tmp_path_factory):
    """A daemon on the shared collection and an album image, for tests that change neither."""
    with Sandbox(tmp_path_factory.mktemp("collection"), report_every_hours=0) as box:
        box.paths = versions.write_collection(box.music)
        tracks = [versions.original(3), versions.original(2), versions.original(4)[:500_000]]
        box.sheet, _ = versions.write_album(box.music, tracks)
        box.start(box.music).wait_idle(files=12)
        yield box
