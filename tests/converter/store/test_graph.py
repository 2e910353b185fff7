"""The bulk loader, on Oxigraph's files."""

import re
import resource
import threading
from contextlib import closing

import pytest

import converter
from converter.store import graph
from tests.support.commands import SAMPLE, eventually, marcauth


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


def files_allowed_open(store):
    (folder,) = store.glob("graphs/*/oxigraph")
    return int(re.search(r"max_open_files=(.+)", max(folder.glob("OPTIONS-*")).read_text())[1])


def test_a_command_keeps_few_of_the_graphs_files_open(tmp_path):
    marcauth("load", SAMPLE, "--store", tmp_path)
    assert 0 < files_allowed_open(tmp_path) < 96


def test_the_library_leaves_the_limit_of_open_files_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(graph, "owns_process", threading.Event())
    converter.load(SAMPLE, tmp_path)
    # Oxigraph leaves 48 of the limit that it finds to the rest of the process.
    assert files_allowed_open(tmp_path) == resource.getrlimit(resource.RLIMIT_NOFILE)[0] - 48


def test_the_limit_is_restored_whether_or_not_the_graph_opens(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    graph._open_with_few_files(tmp_path / "graph")
    assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="file"):
        graph._open_with_few_files(tmp_path / "file")
    assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
