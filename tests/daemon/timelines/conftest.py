import pytest

from coverd.sample import write
from support import programmes


@pytest.fixture(scope="session")
def show(tmp_path_factory):
    """A programme of two of the `served` library's songs, in a folder that is not watched."""
    path = tmp_path_factory.mktemp("show") / "show.flac"
    write(path, programmes.samples(), programmes.RATE)
    return path
