"""Every command that a message advises can be run as it is printed."""

import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, clip

import specinvert

X = clip()


def values(**settings):
    return specinvert.analyze(X, **settings).values


def advised(text):
    return [shlex.split(line)[1:] for line in re.findall(r"Try: (specinvert .*)", text)]


def test_several_inputs_point_to_batch(cli):
    for name in "a b.npy", "c.npy":
        np.save(name, values(preset="tacotron2"))
    said = cli.refuses("invert", "a b.npy", "c.npy", "--preset", "vits", "-n", 1, saying="batch")
    assert "2 done" in cli(*advised(said)[0], "-j", 1).out
    assert "Try" not in cli.refuses("invert", "c.npy", "out.wav", saying="-o names")


# How each array is made. `invert` misreads them all unless it is told more, so it must advise.
MISREAD = {
    "mel": {"preset": "tacotron2"},
    "whisper": {"preset": "whisper"},
    "decibels": {"n_fft": 512, "scale": "db"},
    "power": {"n_fft": 512, "power": 2},
    "flipped": {"n_fft": 512, "flip": True},
    "cepstra": {"preset": "librosa-mfcc"},
}
SAID = [[], ["--sr", 16000, "--hop-length", 128], ["--n-fft", 512], ["--scale", "linear"]]


@pytest.mark.parametrize("flags", SAID, ids=str)
@pytest.mark.parametrize("made", MISREAD)
def test_every_advised_command_runs(cli, made, flags):
    np.save("-it's.npy", values(**MISREAD[made]))
    for verb in "invert", "inspect":
        outcome = cli(verb, *flags, "--", "-it's.npy", status=None)
        commands = advised(outcome.out + outcome.err)
        assert commands, f"{verb} gave no advice"
        for words in commands:
            cli(*words)


@pytest.mark.parametrize("flags", SAID, ids=str)
def test_plain_magnitudes_get_advice_from_inspect_alone(cli, flags):
    np.save("S.npy", values(n_fft=512))
    outcome = cli("invert", "S.npy", *flags)
    assert not advised(outcome.out + outcome.err)
    (words,) = advised(cli("inspect", "S.npy", *flags).out)
    cli(*words)


def test_advice_keeps_what_only_a_config_can_say(cli):
    np.save("S.npy", np.stack([values(n_fft=16, scale="db")[:, :900]] * 2))
    Path("own.yaml").write_text(f"window: {np.hanning(16).tolist()}\nn_frames: [900, 700]\n")
    (words,) = advised(cli("inspect", "S.npy", "-c", "own.yaml").out)
    assert "own.yaml" in words and "900,700" in words
    cli(*words)


@pytest.mark.slow
def test_advice_about_a_pipe_reads_the_pipe(cli):
    np.save("S.npy", values(preset="tacotron2"))
    words = ["inspect", "-"]
    for _ in range(2):
        done = subprocess.run(
            [*COMMAND, *words], input=Path("S.npy").read_bytes(), capture_output=True
        )
        assert done.returncode == 0
        words = words if done.stdout[:4] == b"RIFF" else advised(done.stdout.decode())[0]
    assert done.stdout[:4] == b"RIFF"
