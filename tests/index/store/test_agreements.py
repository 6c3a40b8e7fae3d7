"""Agreements come back as they were stored, and the journal takes them back exactly."""

import os

import pytest

from coverindex.store import Store
from coverindex.store.agreements import Agreement

pytestmark = pytest.mark.quick

ODD = os.fsdecode(b"/m/it's \xff.mp3")
FIRST = Agreement(ODD, "a" * 64, 2**64 - 1, -(2**70), "/m/a.flac", "b" * 64, ("rating", "cues"))
SECOND = FIRST._replace(kept_path="/m/b.flac", kept_sha256="c" * 64, losses=())


def test_any_path_inode_and_time_are_stored(tmp_path):
    with Store(tmp_path) as store:
        store.agreements.add([FIRST])
    with Store(tmp_path) as store:
        assert store.agreements.all() == [FIRST]
        store.agreements.remove([FIRST])
        assert store.agreements.all() == []


def test_taking_one_back_restores_the_one_that_it_replaced(tmp_path):
    with Store(tmp_path) as store:
        store.agreements.add([FIRST])
        start = store.journal.position()
        store.agreements.add([SECOND])
        assert store.agreements.all() == [SECOND]
        store.journal.revert(start, store.journal.position())
        assert store.agreements.all() == [FIRST]
