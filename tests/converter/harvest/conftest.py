import pytest

from converter.marc.readers import fetching
from tests.support.harvesting import NIGHT, put
from tests.support.provider import providing


@pytest.fixture
def empty_provider(monkeypatch):
    with providing() as provider:
        provider.waits = []
        monkeypatch.setattr(fetching, "sleep", provider.waits.append)
        yield provider


@pytest.fixture
def provider(empty_provider):
    """It has five of LC's names, from the day before."""
    for n in range(5):
        put(empty_provider, n)
    empty_provider.now = NIGHT
    return empty_provider


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"
