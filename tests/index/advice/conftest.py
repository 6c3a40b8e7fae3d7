import pytest

from support.keeping import Shelves


@pytest.fixture(scope="module")
def library(request, tmp_path_factory):
    """A scanned library of what the test module's own `fill` puts in it."""
    shelves = Shelves(tmp_path_factory.mktemp("library"))
    with shelves.searcher:
        request.module.fill(shelves)
        yield shelves.scan()


@pytest.fixture
def shelves(library):
    """That library, with a fresh report under the default settings."""
    return library.advise()


@pytest.fixture
def empty(tmp_path):
    shelves = Shelves(tmp_path)
    with shelves.searcher:
        yield shelves
