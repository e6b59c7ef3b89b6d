"""A command imports only what it needs."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import SPEECH, clip, run

import specinvert


def imported_modules(*words, **options):
    """Run a command, and name the modules that it and its workers import."""
    done = run(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, **options)
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [(["--help"], {"numpy", "yaml"}), (["invert", SPEECH, "-o", "a.wav"], {"scipy", "librosa"})],
)
def test_heavy_packages_stay_unloaded(tmp_path, words, unwanted):
    loaded = imported_modules(*words, cwd=tmp_path)
    assert "click" in loaded and not loaded & {*unwanted, "matplotlib", "PIL", "av"}


@pytest.mark.parametrize(
    "words",
    [
        ["invert", "mel.npy", "--preset", "tacotron2", "-n", 1],
        ["analyze", SPEECH, "-o", "a.png"],
        ["batch", "mel.npy", "-o", "out", "--preset", "tacotron2", "-n", 1],
        ["score", SPEECH, SPEECH],
        ["compare", "mel.npy", "--preset", "tacotron2", "-s", "gla", "-n", 1, "--listen", "a.html"],
        ["stream", "--preset", "tacotron2", "-n", 1],
    ],
    ids=lambda words: words[0],
)
def test_known_settings_need_no_identifying(cli, words):
    mel = specinvert.analyze(clip(), preset="tacotron2").values
    np.save("mel.npy", mel)
    mel.T.astype("<f4").tofile("frames")
    with Path("frames").open("rb") as frames:
        loaded = imported_modules(*words, stdin=frames, errors="replace")
    assert "specinvert.jobs.inputs" in loaded
    assert "specinvert.identify" not in loaded
