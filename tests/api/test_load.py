"""`specinvert.load`, and a result in a notebook."""

import base64
import io
import re

import numpy as np
import pytest
import scipy.io
import soundfile
import torch
from support import ROOT, SPEECH, clip, error

import specinvert
from specinvert.settings.commands import command_for

X = clip(samples=9000)
RELEASE = ROOT / "tests" / "data" / "releases" / "663fefc"
MEL = specinvert.analyze(X, preset="tacotron2").values


def assert_as_the_command_line(cli, path, **settings):
    flags = command_for("x", settings).split()[3:]
    record = cli(
        "invert", path, *flags, "-n", 3, "--dtype", "float32", "-o", "y.npy", "--json"
    ).json
    result = specinvert.invert(specinvert.load(path, **settings), n_iter=3, dtype="float32")
    assert result.sr == record["sr"]
    for found, written in zip(result.clips or [result], record.get("clips", [record]), strict=True):
        assert error(found.audio, np.load(written["output"])) < 1e-4


@pytest.mark.parametrize(
    "name", ["stereo.npz", "whisper.npz", "own-window.npy", "picture.png", "riffusion.png"]
)
def test_a_file_brings_its_settings(cli, name):
    assert_as_the_command_line(cli, RELEASE / name)


@pytest.mark.slow
def test_keywords_say_what_a_file_does_not(cli):
    torch.save({"mel": torch.tensor(MEL), "other": torch.ones(3, 3)}, "a.pt")
    assert_as_the_command_line(cli, "a.pt", key="mel", preset="tacotron2")
    scipy.io.savemat("b.mat", {"S": specinvert.analyze(X, n_fft=512).values, "fs": 8000})
    assert_as_the_command_line(cli, "b.mat")
    assert_as_the_command_line(cli, SPEECH, n_fft=512, sr=8000)
    np.savez("c.npz", one=MEL, two=MEL[:, :20])
    assert_as_the_command_line(cli, "c.npz", batched=True, preset="tacotron2")


def test_a_bare_array_loads_as_it_is_and_can_be_inspected(cli):
    np.savetxt("mel.csv", MEL, delimiter=",")
    loaded = specinvert.load(cli.folder / "mel.csv")
    assert np.allclose(loaded.values, MEL) and not loaded.settings
    assert "tacotron2" in specinvert.inspect(loaded)["presets"]


@pytest.mark.parametrize(
    ("path", "settings", "saying"),
    [("none.npy", {}, "none.npy"), (MEL, {}, "file name"), (SPEECH, {"n_iter": 3}, "to invert")],
)
def test_bad_input_is_named(path, settings, saying):
    with pytest.raises(specinvert.InputError, match=saying):
        specinvert.load(path, **settings)


def played(result):
    sounds = re.findall(r'<audio controls src="data:audio/wav;base64,(.*?)"', result._repr_html_())
    return [soundfile.read(io.BytesIO(base64.b64decode(sound))) for sound in sounds]


def test_a_result_plays_in_a_notebook():
    result = specinvert.invert(X, sr=8000, n_iter=2)
    ((samples, sr),) = played(result)
    assert sr == 8000 and np.abs(samples - result.audio).max() < 1e-4
    loud = specinvert.invert(100 * X, n_iter=2)
    assert error(played(loud)[0][0], loud.audio / np.abs(loud.audio).max()) < 1e-3
    assert len(played(specinvert.invert([specinvert.analyze(y) for y in (X, X[:5000])]))) == 2
    assert specinvert.invert(X[:31], transform="circular", win_length=16)._repr_html_() is None
