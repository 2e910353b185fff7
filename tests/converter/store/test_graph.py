"""The bulk loader, on Oxigraph's files."""

import os
import re
import resource
import subprocess
import sys
import threading
from contextlib import closing

import pytest

import converter
from converter.store import graph
from tests.support.commands import SAMPLE, marcauth


def line(number):
    return b'<urn:s:%04d> <urn:p> "x" .\n' % number


@pytest.mark.parametrize(("lines_in_a_batch", "batches"), [(1, 12), (5, 3), (12, 1)])
def test_a_load_is_cut_into_batches_and_loses_nothing(
    lines_in_a_batch, batches, tmp_path, monkeypatch
):
    ended = []
    monkeypatch.setattr(graph, "BATCH_BYTES", lines_in_a_batch * len(line(0)))
    monkeypatch.setattr(graph, "_return_freed_memory", lambda: ended.append(True))
    with closing(graph.BulkLoader(tmp_path)) as loader:
        for number in range(12):
            loader.add(line(number))
        loader.finish()
        loader.wait()
    assert (len(ended), len(graph.open_read_only(tmp_path))) == (batches, 12)


def test_a_loader_that_fails_gives_its_error_to_the_writer(tmp_path):
    more_than_a_pipe_holds = line(0) * 100_000
    with closing(graph.BulkLoader(tmp_path)) as loader, pytest.raises(SyntaxError):
        loader.add(b"no triple\n" + more_than_a_pipe_holds)


def test_a_loader_that_is_given_up_ends_its_threads(tmp_path):
    threads = set(threading.enumerate())
    with closing(graph.BulkLoader(tmp_path)) as loader:
        loader.add(line(0))
    assert set(threading.enumerate()) <= threads


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives each thread a priority")
@pytest.mark.parametrize("is_command", [True, False])
def test_only_a_command_postpones_compaction_and_only_in_a_large_load(tmp_path, is_command):
    program = f"""if True:
        import os, pathlib
        from converter.store import graph
        graph.BATCH_BYTES = 1
        if {is_command}: graph.owns_process.set()
        loader = graph.BulkLoader(pathlib.Path({str(tmp_path)!r}))
        names = pathlib.Path("/proc/self/task").glob("*/comm")
        ids = [int(name.parent.name) for name in names if "rocksdb:low" in name.read_text()]
        for _ in range(2):
            loader.add({line(0)})
            print(*{{os.getpriority(os.PRIO_PROCESS, id) for id in ids}})
        loader.close()"""
    done = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, timeout=60)
    own = os.nice(0)
    assert [*map(int, done.stdout.split())] == [own, min(own + 10, 19) if is_command else own]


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
