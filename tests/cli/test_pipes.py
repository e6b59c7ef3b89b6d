"""Pipes, folders as outputs, records that move, and slips of the keyboard."""

import io
import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import COMMAND, SPEECH, clip, magnitudes, read

import specinvert
from specinvert.files.arrays import disk
from specinvert.frontend import segments
from specinvert.solvers.driver import Driver


def shell(line):
    line = line.replace("specinvert", shlex.join(COMMAND)).replace(
        "SPEECH", shlex.quote(str(SPEECH))
    )
    return subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True)


@pytest.mark.parametrize(
    "line",
    [
        "cat SPEECH | specinvert analyze - -o - | specinvert invert - -o - -n 2 | cat",
        "specinvert invert - -n 2 < SPEECH",
        "specinvert invert <(cat SPEECH) -n 2 -o -",
    ],
)
def test_pipes_carry_the_samples_and_nothing_else(cli, line):
    done = shell(line)
    assert done.returncode == 0 and b"stdout: SC" in done.stderr and not list(Path().iterdir())
    assert np.array_equal(read(io.BytesIO(done.stdout)), specinvert.invert(clip(), n_iter=2).audio)


def test_a_record_of_a_pipe_names_no_temporary_file(cli):
    record = json.loads(shell("specinvert invert - -n 1 -o a.wav --json < SPEECH").stdout)
    assert record["input"] is None and record["output"].endswith("a.wav")
    assert shell("specinvert invert - -c a.wav.run.json -o b.wav < SPEECH").stderr == b""
    record = json.loads(shell("specinvert invert SPEECH -n 1 -o - --json").stderr)
    assert record["output"] is None


@pytest.mark.parametrize(
    ("line", "status", "saying"),
    [
        ("specinvert invert - -o a.wav < /dev/null", 2, b"error: stdin is empty"),
        ("specinvert invert - -o a.wav < mel.npy", 2, b"Try: specinvert invert - --preset"),
        ("specinvert invert SPEECH -n 1 -o - >&-", 2, b"stdout is closed"),
        ("specinvert invert SPEECH -n 1 -o - | true", 1, b"Broken pipe"),
        ("specinvert invert SPEECH -n 1 -o - > /dev/full", 1, b"No space"),
        ("specinvert solvers > /dev/full", 1, b"No space"),
        ("specinvert --help > /dev/full", 1, b"No space"),
    ],
)
def test_a_pipe_that_fails_gets_one_message(cli, line, status, saying):
    np.save("mel.npy", specinvert.analyze(clip(), preset="tacotron2").values)
    done = shell(line)
    assert done.returncode == status and saying in done.stderr and done.stderr.count(b"error") == 1
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr


def test_a_file_may_be_called_dash(cli):
    shutil.copy(SPEECH, "-")
    cli("invert", "./-", "-n", 1, "-o", "a.wav")
    assert read("a.wav").shape == clip().shape


@pytest.mark.parametrize("folder", ["new/", "old", "old/"])
def test_a_folder_takes_the_default_name(cli, folder):
    Path("old").mkdir()
    cli("analyze", SPEECH, "-o", folder)
    cli("invert", Path(folder, "speech.npz"), "-n", 1, "-o", folder)
    assert read(Path(folder, "speech.inverted.wav")).shape == clip().shape


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_record_moves_with_its_folder_and_writes_its_own_name(cli, move):
    Path("old/out").mkdir(parents=True)
    shutil.copy(SPEECH, "old/in.flac")
    np.save("old/w.npy", np.hamming(512))
    cli("invert", "old/in.flac", "-o", "old/out/first.flac", "-n", 2, "--window", "old/w.npy")
    expected = read("old/out/first.flac")
    move("old", "new")
    Path("new/out/first.flac").unlink()
    record = cli("invert", "-c", "new/out/first.flac.run.json", "--json").json
    assert np.array_equal(read("new/out/first.flac"), expected) and "/old/" not in json.dumps(
        record
    )


@pytest.mark.parametrize("name", ["a.wav", "a.npy"])
@pytest.mark.parametrize("in_place", [False, True])
def test_an_input_that_changes_during_a_run_fails(cli, monkeypatch, name, in_place):
    monkeypatch.setattr(disk, "EAGER_BYTES", 1000)
    monkeypatch.setattr(disk, "_KEPT_BEHIND", 4096)
    monkeypatch.setattr("specinvert.frontend.arrays._BLOCK_CELLS", 2**16)
    monkeypatch.setattr(segments, "_CELLS", 2**16)
    for to, x in (name, np.tile(clip(), 12)), (f"other{name}", np.tile(clip()[::-1], 12)):
        np.save(to, magnitudes(x)) if "npy" in name else soundfile.write(to, x, 22050)
    run = Driver.run

    def swap(*arguments):
        if Path(f"other{name}").exists():
            (shutil.copyfile if in_place else os.replace)(f"other{name}", name)
        return run(*arguments)

    monkeypatch.setattr(Driver, "run", swap)
    assert "changed while it was read" in cli("invert", name, "-o", "b.wav", "-n", 1, status=1).err
    assert not Path("b.wav").exists()


@pytest.mark.parametrize(
    ("words", "saying"),
    [
        (["--length", 10**10], "padding"),
        (["--sr", 10**9], "Check sr"),
        (["--n-fft", 2**20, "--hop-length", 16], "Check both"),
        (["--n-fft", 20480, "--hop-length", 1], "Check both"),
        (["-n", 10**9], "hours"),
        (["-s", "raar:1000000000,agla:9"], "hours"),
    ],
)
def test_a_slip_of_the_keyboard_is_refused_at_once(cli, words, saying):
    cli.refuses("invert", SPEECH, "-o", "a.wav", *words, saying=saying)


def test_what_is_meant_still_runs_and_what_is_wasteful_is_capped(cli, monkeypatch):
    words = ("invert", SPEECH, "-o", "a.wav", "--json")
    assert cli(*words, "-n", 10**9, "--max-seconds", 0.1).json["stop"] == "max_seconds"
    outcome = cli(*words, "-n", 1, "--threads", 4096)
    assert "using" in outcome.err and outcome.json["settings"]["threads"] < 4096
    monkeypatch.setattr("specinvert.inversion.clip._MOST_CELLS", 2**15)
    outcome = cli(*words, "-n", 1, "--segment-seconds", 9999, "--n-fft", 256)
    assert "0 solves in one piece" in outcome.err and outcome.json["segments"] > 1
