"""Batches, on this machine and on a cluster, and the faults that they must survive."""

import csv
import multiprocessing
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import COMMAND, ROOT, clip, read, run

from specinvert.files.output import staging

NAMES = ["a", 'sub/it\'s "é" $(touch x) `y`', "sub/deep/=1+1", "-b.c"]
SLOW = ("-n", 1500)
needs_proc = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux")


@pytest.fixture
def folder(cli):
    for index, name in enumerate(NAMES):
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(f"in/{name}.flac", clip()[2000 * index :], 22050)
    Path("in/notes.md").write_text("not an input")
    return cli.folder


def summary(name="out"):
    return list(csv.DictReader(Path(name, "summary.csv").read_text(encoding="utf-8").splitlines()))


def statuses():
    return sorted(row["status"] for row in summary())


def leftovers():
    return list(Path().rglob("*.partial"))


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


@pytest.fixture
def start():
    """Starts processes in groups of their own, and ends those groups afterwards."""
    started = []

    def begin(*words):
        started.append(
            subprocess.Popen(
                list(map(str, words)),
                start_new_session=True,
                stderr=subprocess.PIPE,
                text=True,
                # A shell makes what it runs in the background deaf to Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return started[-1]

    yield begin
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stderr.close()


def test_a_tree_is_mirrored_and_a_second_run_redoes_only_what_changed(cli, folder):
    assert cli("batch", "in", "-o", "out", "-n", 3, "--dry-run").out.count("would run") == 4
    assert not Path("out").exists()
    assert "4 done" in cli("batch", "in", "-o", "out", "-n", 3, "--log", "csv").out
    for name in NAMES:
        cli("invert", f"in/{name}.flac", "-o", "alone.wav", "-n", 3)
        assert np.array_equal(read(f"out/{name}.wav"), read("alone.wav"))
        assert Path(f"out/{name}.wav.run.json").exists() and Path(f"out/{name}.wav.csv").exists()
    soundfile.write("in/a.flac", clip("tonal"), 22050)
    Path("out/-b.c.wav").write_bytes(b"cut short")
    cli("batch", "in", "-o", "out", "-n", 3, "--log", "csv", "-j", 1)
    assert statuses() == ["done", "done", "skipped", "skipped"] and all(
        row["sc_db"] for row in summary()
    )
    for words, again in ((), 0), (("--force",), 4), (("--seed", 1), 4):
        rehearsal = cli("batch", "in", "-o", "out", "-n", 3, "--log", "csv", "--dry-run", *words)
        assert rehearsal.out.count("would run") == again


def test_a_bad_file_stops_no_other_and_names_stay_text(cli, folder):
    Path("=bad.wav").write_text("no audio")
    Path("list.txt").write_text(
        "# mine\r\nin/a.flac\r\n\r\n=bad.wav\r\ngone.wav\r\n", encoding="utf-16"
    )
    outcome = cli("batch", "list.txt", "-o", "out", "-n", 2, status=1)
    assert outcome.err.count("error:") == 2 and "gone.wav does not exist" in outcome.err
    assert [(row["input"], row["status"]) for row in summary()] == [
        ("in/a.flac", "done"),
        ("'=bad.wav", "failed"),
        ("gone.wav", "failed"),
    ]
    assert Path("out/in/a.wav").exists()


def test_a_failure_names_its_input_once_and_as_it_was_given(cli):
    Path("in").mkdir()
    Path("in/empty.npy").touch()
    for name in "fine", "stray":
        np.save(f"in/{name}.npy", np.ones((257, 20)))
    Path("in/stray.spec.yaml").write_text("hop_length: none\n")
    Path("out/fine.wav").mkdir(parents=True)
    empty, fine, stray = cli("batch", "in", "-o", "out", "-n", 1, "-q", status=1).err.splitlines()
    assert empty.startswith("error: in/empty.npy is empty")
    assert fine.startswith("error: in/fine.npy: cannot write ")
    assert stray.startswith(f"error: in/stray.npy: {Path('in/stray.spec.yaml').absolute()}")


def test_what_would_go_wrong_for_all_is_found_first(cli, folder):
    cli.refuses("batch", "in", "-o", "out", "-s", "nope", saying="unknown solver")
    cli.refuses("batch", "in", "-o", "in", saying="both an input and the output")
    cli.refuses("batch", "in/a.flac", "-o", "in", "--format", "flac", saying="overwritten")
    cli.refuses("batch", "in", saying="-o FOLDER")
    soundfile.write("in/a.wav", clip(), 22050)
    cli.refuses("batch", "in", "-o", "out", saying=["a.flac and", "a.wav would both", "--include"])


def test_make_passes_names_as_text(cli, folder, tmp_path):
    source, target = (
        tmp_path / f"{side} 'x' \"$(shell touch {tmp_path.name}) $HOME é" for side in "io"
    )
    shutil.move("in", source)
    (tmp_path / "env" / "bin").mkdir(parents=True)
    script = tmp_path / "env" / "bin" / "specinvert"
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m specinvert "$@"\n')
    script.chmod(0o755)
    words = [f"IN={source}", f"OUT={target}", "CONFIG=configs/fast.yaml", f"VENV={tmp_path}/env"]
    subprocess.run(["make", "-C", ROOT, "-o", f"{tmp_path}/env/.run", "batch", *words], check=True)
    assert [row["iterations"] for row in summary(target)] == ["12"] * 4
    assert not (ROOT / tmp_path.name).exists()


def finishes_on_a_rerun(earlier):
    assert run("batch", "in", "-o", "out", *SLOW).returncode == 0
    assert set(statuses()) <= {"done", "skipped"} and not leftovers()
    assert all(path.stat().st_mtime_ns == when for path, when in earlier.items())
    assert all(len(read(f"out/{name}.wav")) == len(read(f"in/{name}.flac")) for name in NAMES)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM], ids=["kill", "ctrl-c", "term"]
)
def test_a_batch_that_is_stopped_loses_nothing(folder, start, fault):
    process = start(*COMMAND, "batch", "in", "-o", "out", "-j", 1, *SLOW)
    earlier = {
        path: path.stat().st_mtime_ns for path in until(lambda: list(Path("out").glob("*.json")))
    }
    (os.killpg if fault == signal.SIGINT else os.kill)(process.pid, fault)
    errors = process.communicate()[1]  # this returns only once the orphaned worker has gone too
    assert "Traceback" not in errors and len(list(Path("out").rglob("*.wav"))) < 4
    if fault != signal.SIGKILL:
        assert process.returncode == 128 + fault and "not run" in statuses() and not leftovers()
    finishes_on_a_rerun(earlier)


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [
        int(pid) for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
    ]


@pytest.mark.slow
@needs_proc
def test_a_worker_that_dies_is_replaced(folder, start):
    process = start(*COMMAND, "batch", "in", "-o", "out", "-j", 1, *SLOW)
    until(lambda: list(Path("out").glob("*.json")))
    os.kill(workers_of(process)[0], signal.SIGKILL)
    assert process.wait() == 0 and set(statuses()) <= {"done", "skipped"} and not leftovers()


@pytest.mark.slow
@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_a_long_file_that_is_stopped_leaves_the_earlier_output(cli, start, fault):
    soundfile.write("a.wav", np.tile(clip(), 8), 22050)
    Path("b.wav").write_bytes(b"earlier")
    process = start(*COMMAND, "invert", "a.wav", "-o", "b.wav", "--segment-seconds", 1, *SLOW)

    def under_way():
        with suppress(FileNotFoundError):  # the check before solving makes and removes one
            return any(path.stat().st_size > 10000 for path in leftovers())

    until(under_way)
    process.send_signal(fault)
    assert "Traceback" not in process.communicate()[1]
    assert Path("b.wav").read_bytes() == b"earlier" and bool(leftovers()) == (
        fault == signal.SIGKILL
    )
    cli("invert", "a.wav", "-o", "b.wav", "-n", 1)
    assert len(read("b.wav")) == 8 * len(clip()) and not leftovers()


@pytest.mark.parametrize("name", ["b.wav", "b.flac", "b.npy"])
def test_a_write_that_fails_part_way(folder, name):
    Path(name).write_bytes(b"earlier")
    done = run(
        "invert",
        "in/a.flac",
        "-o",
        name,
        "-n",
        1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999)),
    )
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "failed" in done.stderr
    assert Path(name).read_bytes() == b"earlier" and not leftovers()


def test_two_runs_cannot_write_one_output(cli, folder):
    with staging._temporary(Path("b.wav")):
        cli.refuses("invert", "in/a.flac", "-o", "b.wav", saying="another run")


@pytest.fixture
def address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def cluster(start, address, size):
    dask = [sys.executable, "-m", "dask"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = start(
        *dask, "scheduler", "--host", address, "--scheduler-file", "ready.json", *quiet
    )
    until(Path("ready.json").exists)
    alone = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", *quiet]
    workers = [start(*dask, "worker", address, *alone) for _ in range(size)]
    for worker in workers:
        assert any("Registered to" in line for line in worker.stderr)
    batch = start(*COMMAND, "batch", "in", "-o", "out", "--scheduler", address, *SLOW)
    until(lambda: list(Path("out").rglob("*.json")))
    return batch, scheduler, workers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lost", "saying"), [("worker", "no worker"), ("scheduler", "scheduler has gone")]
)
def test_a_cluster_that_goes_away_is_named(folder, start, address, lost, saying):
    batch, scheduler, (worker,) = cluster(start, address, 1)
    if lost == "scheduler":
        worker.send_signal(signal.SIGSTOP)  # or it might finish the batch first
        scheduler.kill()
    worker.kill()
    errors = batch.communicate(timeout=120)[1]
    assert batch.returncode == 1 and saying in errors and "Traceback" not in errors
    assert "not run" in statuses()
    finishes_on_a_rerun({})


def test_a_worker_that_froze_with_the_lock_stops_no_rerun(cli, folder):
    Path("out").mkdir()
    with staging._temporary(Path("out/a.wav")):
        assert "4 done" in cli("batch", "in", "-o", "out", "-n", 1).out
    assert not list(Path("out").rglob(".specinvert*"))


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_samples(folder, start, address):
    batch, _, workers = cluster(start, address, 2)
    workers[0].kill()
    assert batch.wait() == 0 and not leftovers()
    assert run("batch", "in", "-o", "local", *SLOW).returncode == 0
    assert all(np.array_equal(read(f"out/{name}.wav"), read(f"local/{name}.wav")) for name in NAMES)


@pytest.mark.slow
def test_an_unreachable_scheduler(cli, folder, address):
    cli.refuses("batch", "in", "-o", "out", "--scheduler", address, saying="cannot reach")


@pytest.mark.parametrize("fault", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "term"])
@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (ProcessPoolExecutor, "submit"),
        (ProcessPoolExecutor, "_spawn_process"),
        (Future, "exception"),
    ],
)
def test_a_stop_between_two_tasks_leaves_no_worker(cli, folder, monkeypatch, fault, owner, name):
    """An executor that is left to the interpreter's exit can print a traceback there."""
    real, shutdown, ended = getattr(owner, name), ProcessPoolExecutor.shutdown, []

    def interrupted(*arguments):
        result = real(*arguments)
        signal.raise_signal(fault)
        return result

    monkeypatch.setattr(owner, name, interrupted)
    monkeypatch.setattr(ProcessPoolExecutor, "shutdown", lambda pool: ended.append(shutdown(pool)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        cli("batch", "in", "-o", "out", "-j", 1, "-n", 1, status=128 + fault)
    finally:
        signal.signal(signal.SIGINT, before)
    assert ended and not multiprocessing.active_children() and not leftovers()
