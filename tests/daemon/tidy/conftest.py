import os
import tempfile
from pathlib import Path

import pytest

from support.tidying import Collection


@pytest.fixture(autouse=True)
def own_bin(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


@pytest.fixture
def music(tmp_path):
    return Collection(tmp_path)


@pytest.fixture
def other_drive(tmp_path):
    """A folder on another file system than `tmp_path`."""
    if not os.access("/dev/shm", os.W_OK) or os.stat("/dev/shm").st_dev == tmp_path.stat().st_dev:
        pytest.skip("needs /dev/shm, as a second file system")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        yield Path(folder)
