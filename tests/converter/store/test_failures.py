"""A load is all or nothing, however it ends."""

import errno
import os
import re
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

import converter
from converter.catalog import connections
from converter.mapping.policy import PolicyChange
from converter.pipeline.run import Run
from converter.store import building, copying, loading
from converter.store.layout import Layout
from converter.store.reader import Reader
from tests.benchmarks.generator import generate
from tests.support.commands import ENVIRONMENT, SAMPLE, eventually, marcauth, start, start_logged
from tests.support.graphs import Graph, stored_triples
from tests.support.records import lc, save

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def change(tmp_path_factory, request):
    size = getattr(request, "param", 40)
    return generate(tmp_path_factory.mktemp("change") / "change.mrc", size)


# For the tests that need a load to outgrow some room.
with_a_large_change = pytest.mark.parametrize("change", [400], indirect=True)


def records_in(file):
    return file.read_bytes().count(b"\x1d")


@pytest.fixture(scope="module")
def outcomes(change):
    return Graph(SAMPLE).triples, Graph(SAMPLE, change).triples


@pytest.fixture
def store(sample_store, tmp_path):
    return shutil.copytree(sample_store, tmp_path / "store")


def assert_whole_and_usable(store, change, outcomes):
    triples = stored_triples(store)
    assert triples in outcomes
    added = records_in(change) if triples == outcomes[1] else 0
    with converter.Store(store) as opened:
        assert opened.info()["records"] == 61 + added
    converter.load(change, store)
    assert stored_triples(store) == outcomes[1]
    assert len(list((store / "graphs").iterdir())) == 1


def writing(store, *arguments):
    with tempfile.TemporaryFile() as log:
        process = start_logged(*arguments, "--store", store, log=log)
    eventually(lambda: (store / "work").exists() or process.poll() is not None)
    return process


@pytest.mark.parametrize("command", ["load", "rebuild"])
def test_a_writer_killed_at_any_point_leaves_the_store_whole(
    sample_store, tmp_path, change, outcomes, command
):
    arguments = ("load", change) if command == "load" else ("rebuild",)
    process = writing(shutil.copytree(sample_store, tmp_path / "timed"), *arguments)
    started = time.monotonic()
    process.wait()
    duration, killed = time.monotonic() - started, 0
    for point in range(12):
        process = writing(store := shutil.copytree(sample_store, tmp_path / str(point)), *arguments)
        time.sleep(duration * point / 12)
        process.kill()
        process.wait()
        killed += process.returncode == -signal.SIGKILL
        assert_whole_and_usable(store, change, outcomes)
    assert killed


def test_a_first_load_that_is_killed_leaves_no_store(tmp_path, change):
    process = writing(store := tmp_path / "store", "load", change)
    process.kill()
    process.wait()
    marcauth("load", SAMPLE, change, "--store", store)
    assert stored_triples(store) == Graph(SAMPLE, change).triples


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_load_leaves_the_store_as_it_was(store, change, outcomes, number):
    def as_in_a_terminal():  # a shell's background job inherits an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = start("load", "-", "--store", store, preexec_fn=as_in_a_terminal, **pipes)
    eventually((store / "work/intake.sqlite").exists)
    process.send_signal(number)
    assert process.wait(60) != 0
    assert b"Traceback" not in process.communicate()[1]
    assert not (store / "work").exists()
    assert_whole_and_usable(store, change, outcomes)


@with_a_large_change
@pytest.mark.parametrize("kilobytes", [100, 600, 1500])
def test_a_write_that_fails_leaves_the_store_as_it_was(store, change, outcomes, kilobytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes << 10, kilobytes << 10))

    done = marcauth("load", change, "--store", store, status=1, preexec_fn=limit)
    assert "It is as it was before" in done.stderr
    assert stored_triples(store) == outcomes[0]
    assert_whole_and_usable(store, change, outcomes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export"], r"\S+/part\.nt: File too large"),
        (["export", "--table", "triples"], r"\S+/table: File too large"),
        (["export", "--to", "ttl"], "A scratch file cannot be written: disk I/O error"),
    ],
)
def test_a_scratch_file_that_cannot_be_written_is_reported_plainly(store, arguments, message):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    said = marcauth(*arguments, "--store", store, status=1, preexec_fn=limit).stderr
    assert re.fullmatch(f"marcauth: {message}\\.\n", said)


@with_a_large_change
@pytest.mark.parametrize("megabytes", [2, 3, 4, 6])
def test_a_full_disk_leaves_the_store_whole(sample_store, tmp_path, change, outcomes, megabytes):
    def mount(options):
        return subprocess.run(
            ["mount", "-t", "tmpfs", "-o", options, "tmpfs", tmp_path], capture_output=True
        )

    if not shutil.which("mount") or mount(f"size={megabytes}m").returncode:
        pytest.skip("this user may not mount a small file system")
    try:
        store = shutil.copytree(sample_store, tmp_path / "store")
        marcauth("load", change, "--store", store, status=1)
        assert stored_triples(store) == outcomes[0]
        (tmp_path / "filler").write_bytes(bytes(shutil.disk_usage(tmp_path).free - 50_000))
        (names := change.with_name("names.csv")).write_text("name\n" + f"{'x' * 100}\n" * 600)
        for writing in (["export"], ["match", names, "--column", "name"]):
            said = marcauth(*writing, "--store", sample_store, "-o", tmp_path / "out", status=1)
            assert said.stderr == f"marcauth: {tmp_path}: No space left on device.\n"
        said = marcauth("convert", change, "-o", tmp_path / "out.ttl", status=1)
        assert str(tmp_path) in said.stderr
        said = marcauth("export", "--store", sample_store, "-o", tmp_path / "out.ttl", status=1)
        assert str(tmp_path) in said.stderr
        assert mount("remount,size=200m").returncode == 0
        assert_whole_and_usable(store, change, outcomes)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_second_writer_is_told(store, tmp_path):
    file = save(tmp_path / "file", lc("n1", "100 1 $aA"))
    with Layout(store).writing():
        assert (
            "Another marcauth is writing"
            in marcauth("load", file, "--store", store, status=1).stderr
        )


def test_a_restored_snapshot_takes_the_next_load(store, tmp_path, change, outcomes):
    marcauth("snapshot", tmp_path / "backup", "--store", store)
    marcauth("load", change, "--store", tmp_path / "backup")
    assert stored_triples(tmp_path / "backup") == outcomes[1]


def test_a_backup_of_the_catalog_alone_can_be_restored(store, tmp_path, outcomes):
    marcauth("snapshot", tmp_path / "backup", "--store", store)
    assert stored_triples(tmp_path / "backup") == outcomes[0]
    shutil.rmtree(tmp_path / "backup/graphs")
    assert "marcauth rebuild" in marcauth("info", "--store", tmp_path / "backup", status=1).stderr
    marcauth("rebuild", "--store", tmp_path / "backup")
    assert stored_triples(tmp_path / "backup") == outcomes[0]


AS_ANOTHER_USER = """import os, sys, encodings.idna, converter.api, converter.store.graph
os.setgid(65534), os.setuid(65534)
store = converter.Store(sys.argv[1])
for line in sys.stdin:
    print(store.info()["records"], store.query("ASK { ?s ?p ?o }"), flush=True)"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as two users")
@pytest.mark.parametrize("has_log", [True, False])
def test_a_user_who_may_not_write_follows_loads(sample_store, change, has_log):
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        store = Path(name) / "store"
        if has_log:
            converter.load(SAMPLE, store)
        else:
            marcauth("snapshot", store, "--store", sample_store)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        command = [sys.executable, "-c", AS_ANOTHER_USER, store]
        with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as other:

            def seen():
                other.stdin.write("\n")
                return other.stdout.readline().strip()

            assert seen() == "61 True"
            marcauth("load", change, "--store", store)
            assert seen() == "101 True"
            converter.load(lc("n1", "100 1 $aA"), store)
            marcauth("rebuild", "--store", store)
            assert seen() == "102 True"


def test_a_reader_without_locks_notices_a_writer(sample_store, tmp_path, monkeypatch):
    marcauth("snapshot", store := tmp_path / "store", "--store", sample_store)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with closing(Reader(store)) as reader:
        with pytest.raises(converter.StoreError, match="Try again"), reader.view():
            marcauth("rebuild", "--store", store)
        assert reader.state().generation == 2


def test_a_purge_that_a_reader_holds_up_says_so(tmp_path, monkeypatch):
    def is_erased():
        return not any(b"Zyzzyva" in file.read_bytes() for file in tmp_path.glob("catalog.*"))

    monkeypatch.setattr(connections.empty_log, "__defaults__", (0.1,))
    converter.load(lc("n1", "100 1 $aA", "670   $aZyzzyva"), tmp_path)
    converter.load(lc("n1", "100 1 $aA"), tmp_path)
    with closing(Reader(tmp_path)) as reader:
        with reader.view(), pytest.raises(converter.StoreError, match=r"still in .* again"):
            loading.purge(tmp_path, "names/n1")
        loading.purge(tmp_path, "names/n1")
        assert is_erased()


def test_a_failure_after_the_commit_does_not_deny_the_change(store, monkeypatch):
    def publish_and_fail(*arguments, publish=building._publish):
        publish(*arguments)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(building, "_publish", publish_and_fail)
    with pytest.raises(converter.StoreError, match=r"has taken the change.*No space left"):
        loading.rebuild(store, PolicyChange(), Run())


@pytest.mark.parametrize("command", ["convert", "snapshot", "load", "update"])
def test_what_is_written_is_synced_with_its_folder(store, tmp_path, monkeypatch, command):
    synced, target = set(), tmp_path / "new" / "out.nt"
    target.parent.mkdir()
    monkeypatch.setattr(os, "fsync", lambda file: synced.add(os.fstat(file).st_ino))
    if command == "convert":
        converter.convert(SAMPLE, target)
        needed = [target, target.parent]
    elif command == "snapshot":
        copying.snapshot(store, target)
        needed = [target, target.parent, *target.rglob("*")]
    elif command == "load":
        converter.load(SAMPLE, target)
        needed = [target, target.parent, target / "catalog.sqlite", *target.glob("graphs/**/*")]
    else:
        converter.load(lc("n1", "100 1 $aA"), store)
        needed = [store / "graphs", *store.glob("graphs/**/*")]
    assert [path for path in needed if path.stat().st_ino not in synced] == []


def test_a_command_has_sqlite_sort_beside_the_store(tmp_path, monkeypatch):
    monkeypatch.setattr(connections, "owns_process", threading.Event())
    connections.owns_process.set()
    with closing(connections.scratch(tmp_path / "scratch.sqlite")) as db:
        os.utime(tmp_path, (0, 0))  # its files have no name to look for, but touch their folder
        db.execute("CREATE TEMP TABLE large AS SELECT zeroblob(20000000)")
        assert tmp_path.stat().st_mtime > 0


def test_an_sqlite_that_lacks_something_is_refused(store, monkeypatch):
    connections.require_sqlite.cache_clear()
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(converter.MarcauthError, match=r"needs SQLite 3\.35"):
        converter.Store(store)
    monkeypatch.undo()
    monkeypatch.setitem(connections._NEEDED, "FTS9", "CREATE VIRTUAL TABLE t USING fts9(a)")
    with pytest.raises(converter.MarcauthError, match="lacks FTS9"):
        converter.load(SAMPLE, store)


@with_a_large_change
def test_the_lc_profile_is_refused_where_only_the_full_one_has_room(tmp_path, change, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=30 * change.stat().st_size)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    assert converter.load(change, tmp_path / "full")["records"]["converted"] == 400
    with pytest.raises(converter.MarcauthError, match="MB of disk space"):
        converter.load(change, tmp_path / "lc", profile="lc")
