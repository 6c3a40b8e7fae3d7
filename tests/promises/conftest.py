"""The two promises: earlier releases' stores open whole, and programs written for them still run.

These tests use only documented interfaces, and spell out every name that they expect. If one fails,
mend the code and not the test. Answers may gain keys, and scores may change.
"""

import pytest

from promises import music
from support.daemon import Sandbox


@pytest.fixture(scope="session")
def songs(tmp_path_factory):
    """The folder of the collection, which no test may change."""
    root = tmp_path_factory.mktemp("songs")
    music.write_collection(root)
    return root


@pytest.fixture(scope="session")
def served(tmp_path_factory, songs):
    """An idle daemon that has indexed `songs`."""
    with Sandbox(tmp_path_factory.mktemp("served")) as box:
        box.start(songs).wait_idle(files=len(music.TAGS))
        yield box


@pytest.fixture
def box(tmp_path):
    with Sandbox(tmp_path) as box:
        yield box
