"""Standard input and output, through real pipes."""

import io
import json
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, SPEECH, clip, read

import specinvert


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


@pytest.mark.slow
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
