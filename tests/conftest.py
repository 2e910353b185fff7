from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

import converter
from converter.store.reader import Reader
from tests.support.commands import SAMPLE, SHARED
from tests.support.graphs import Graph

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real records and reference data are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def lc_graph(shared):
    return Graph(shared / "data/lc")


@pytest.fixture(scope="session")
def lc_store(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lc") / "store"
    converter.load(shared / "data/lc", folder, jobs=2)
    return folder


@pytest.fixture(scope="session")
def sample_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample") / "store"
    converter.load(SAMPLE, folder)
    return folder


@pytest.fixture
def view_of(tmp_path):
    """Opens a store, or makes one of some records."""
    with closing(Opened(tmp_path)) as opened:
        yield opened


class Opened:
    def __init__(self, folder):
        self._folder, self._views = folder / "store", []

    def __call__(self, *records, store=None):
        if records:
            converter.load(records, self._folder)
        self._views.append(Reader(store or self._folder).view())
        return self._views[-1].__enter__()

    def close(self):
        for view in self._views:
            view.__exit__(None, None, None)
