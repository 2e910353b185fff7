"""The bulk loader, on Oxigraph's files."""

import re
import resource
from contextlib import closing

import psutil
import pytest

from converter.store import graph
from tests.support.commands import eventually


def ntriples(count):
    return b"".join(b'<urn:s:%d> <urn:p> "%d" .\n' % (n, n) for n in range(count))


@pytest.mark.slow
def test_a_loader_that_is_given_up_does_not_finish_its_batch(tmp_path, monkeypatch):
    monkeypatch.setattr(graph, "BATCH_BYTES", 1)
    with closing(graph.BulkLoader(tmp_path / "graph", tmp_path)) as loader:
        loader.add(ntriples(count := 1_000_000))
        eventually(loader._loading[0].running)
    assert len(graph.open_read_only(tmp_path / "graph")) < count


def test_batches_double_up_to_their_limit_and_lose_nothing(tmp_path, monkeypatch):
    lines = ntriples(3000).splitlines(keepends=True)
    size = sum(map(len, lines))
    monkeypatch.setattr(graph, "FIRST_BATCH_BYTES", size // 100)
    monkeypatch.setattr(graph, "BATCH_BYTES", size // 4)
    with closing(graph.BulkLoader(tmp_path / "graph", tmp_path)) as loader:
        for line in lines:
            loader.add(line)
            loader.wait()
        loader.finish()
        loader.wait()
        # In hundredths: 1, 1, 2, 4, 8, 16, 25, 25 and the rest. Then an empty one is open.
        assert [path.name for path in tmp_path.glob("batch-*")] == ["batch-10.nt"]
    assert len(graph.open_read_only(tmp_path / "graph")) == len(lines)


def test_a_loader_lets_few_files_stay_open_and_leaves_the_limit_as_it_was(tmp_path):
    limits, open_before = resource.getrlimit(resource.RLIMIT_NOFILE), psutil.Process().num_fds()
    with closing(graph.BulkLoader(tmp_path / "graph", tmp_path)):
        assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
        options = max((tmp_path / "graph").glob("OPTIONS-*")).read_text()
    assert 0 < int(re.search(r"max_open_files=(.+)", options)[1]) < open_before + 64


def test_a_graph_that_cannot_be_opened_leaves_the_limit_as_it_was(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    (tmp_path / "graph").write_text("a file")
    with pytest.raises(OSError, match="graph"):
        graph.BulkLoader(tmp_path / "graph", tmp_path)
    assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
