"""When a report has the index trained again."""

from coverindex.grouping.graph import GraphBuilder
from coverindex.search import candidates
from coverindex.search.searcher import Searcher
from coverindex.shortlist.index import Shortlist
from support.songs import filler


def test_many_arrivals_retrain_the_index_and_a_restart_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(candidates, "SMALL_LIBRARY", 1)
    trainings, train = [], Shortlist._train
    monkeypatch.setattr(Shortlist, "_train", lambda it: trainings.append(it) or train(it))

    def trains_after(arrivals):
        with Searcher(tmp_path) as searcher:
            searcher.refresh(wait=True)
            for number in arrivals:
                searcher.add_features(str(number), filler(number, 60))
            trainings.clear()
            graph = GraphBuilder(searcher, lambda edge: None)
            graph.plan()
            graph.step()
            assert graph.pending > 20
            return bool(trainings)

    assert trains_after(range(60))
    assert not trains_after([60])
    assert trains_after(range(61, 100))
