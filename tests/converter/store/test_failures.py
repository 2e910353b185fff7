"""A load is all or nothing, however it ends."""

import resource
import shutil
import signal
import subprocess
import time

import pytest

import converter
from converter.store.layout import Layout
from tests.benchmarks.generator import generate
from tests.support.commands import SAMPLE, eventually, marcauth, start
from tests.support.graphs import Graph, stored_triples
from tests.support.records import lc, save

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def change(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("change") / "change.mrc", 400)


@pytest.fixture(scope="module")
def outcomes(change):
    return Graph(SAMPLE).triples, Graph(SAMPLE, change).triples


@pytest.fixture
def store(sample_store, tmp_path):
    return shutil.copytree(sample_store, tmp_path / "store")


def assert_whole_and_usable(store, change, outcomes):
    triples = stored_triples(store)
    assert triples in outcomes
    with converter.Store(store) as opened:
        assert opened.info()["records"] == (61, 461)[outcomes.index(triples)]
    converter.load(change, store)
    assert stored_triples(store) == outcomes[1]
    assert len(list((store / "graphs").iterdir())) == 1


def writing(store, *arguments):
    process = start(*arguments, "--store", store, stderr=subprocess.PIPE)
    eventually(lambda: (store / "work").exists() or process.poll() is not None)
    return process


@pytest.mark.parametrize("command", ["load", "rebuild"])
def test_killed_at_many_points(sample_store, tmp_path, change, outcomes, command):
    arguments = ("load", change) if command == "load" else ("rebuild",)
    process = writing(shutil.copytree(sample_store, tmp_path / "timed"), *arguments)
    started = time.monotonic()
    process.communicate()
    duration, killed = time.monotonic() - started, 0
    for point in range(12):
        process = writing(store := shutil.copytree(sample_store, tmp_path / str(point)), *arguments)
        time.sleep(duration * point / 12)
        process.kill()
        process.communicate()
        killed += process.returncode == -signal.SIGKILL
        assert_whole_and_usable(store, change, outcomes)
    assert killed


def test_a_first_load_that_is_killed_leaves_no_store(tmp_path, change):
    process = writing(store := tmp_path / "store", "load", change)
    process.kill()
    process.communicate()
    marcauth("load", SAMPLE, change, "--store", store)
    assert stored_triples(store) == Graph(SAMPLE, change).triples


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_interrupted(store, change, outcomes, number):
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


@pytest.mark.parametrize("kilobytes", [100, 600, 1500])
def test_writes_that_fail(store, change, outcomes, kilobytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes << 10, kilobytes << 10))

    done = marcauth("load", change, "--store", store, status=1, preexec_fn=limit)
    assert "It is as it was before" in done.stderr
    assert stored_triples(store) == outcomes[0]
    assert_whole_and_usable(store, change, outcomes)


@pytest.mark.parametrize("megabytes", [2, 3, 4, 6])
def test_a_full_disk(sample_store, tmp_path, change, outcomes, megabytes):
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
