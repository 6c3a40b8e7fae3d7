"""Which files form a group. Their roles are tested on real files, in test_advice.py."""

import pytest

from coverindex.grouping.choice import Judge
from coverindex.grouping.copies import Twins, divide
from coverindex.grouping.disk import Copy
from coverindex.grouping.listener import Listener
from coverindex.store import Store
from coverindex.store.edges import Edge
from coverindex.store.files import FileRecord


@pytest.fixture
def grouped(tmp_path):
    """Groups three files that are away, so that their bit rates decide: the first is the best."""

    def copy(number):
        audio = "mp3", False, 320_000 // number, 44100, 2, None, 200.0
        file = FileRecord(
            f"/{number}", number, None, None, None, *audio, 1000, 0, 0, False, False, False
        )
        return Copy(file, present=False)

    def group(*pairs, relation="duplicate", dismissed=()):
        edges = [Edge(a, b, relation, 1, 1, 0, 1, 0, 200, 0, 200) for a, b in pairs]
        copies = {number: [copy(number)] for number in (3, 2, 1)}
        groups = divide(copies, Twins(edges, set(dismissed)), Judge(Listener(store, None)))
        return [[one.file.recording for one in found] for found in groups]

    with Store(tmp_path) as store:
        yield group


def test_a_duplicate_of_a_duplicate_is_not_in_the_group(grouped):
    assert grouped((1, 2), (2, 3)) == [[1, 2], [3]]


@pytest.mark.parametrize("relation", ["excerpt", "cover"])
def test_other_relations_make_no_duplicates(grouped, relation):
    assert grouped((1, 2), relation=relation) == [[1], [2], [3]]


@pytest.mark.parametrize("dismissed", [(1, 3), (2, 3)])
def test_a_dismissed_pair_is_never_in_one_group(grouped, dismissed):
    assert grouped((1, 2), (1, 3), (2, 3), dismissed=[dismissed]) == [[1, 2], [3]]
