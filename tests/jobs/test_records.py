"""A run's record repeats the run, wherever its folder has moved."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import SPEECH, read


def test_a_record_repeats_its_run(cli):
    chain = ("-s", "raar:5,agla:5", "-p", "lambda=0.8", "--init", "random", "--seed", 7)
    cli("invert", SPEECH, "-o", "a.wav", "--n-fft", 512, *chain)
    cli("invert", "-c", "a.wav.run.json", "-o", "b.wav")
    assert np.array_equal(read("a.wav"), read("b.wav"))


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
