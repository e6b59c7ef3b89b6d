"""The sizes that a bare array is read with under a preset."""

import numpy as np
import pytest
from oracles import X
from scipy import signal

import specinvert
from specinvert.settings.presets import preset_names

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters", "ignore:.*so little overlap")
STFT_PRESETS = [name for name in preset_names() if name != "librosa-cqt"]  # see operators/


@pytest.mark.parametrize("name", [name for name in STFT_PRESETS if name != "riffusion"])
@pytest.mark.parametrize(
    "change", [{"sr": 32000}, {"n_fft": 4096}, {"n_fft": 1024, "win_length": 900}], ids=str
)
@pytest.mark.filterwarnings("ignore::specinvert.SpecinvertWarning")
def test_a_bare_array_inverts_with_the_flags_that_made_it(name, change):
    if name == "python-speech-features":  # its FFT has 512 points, whatever the window
        change = {"n_fft": 1024} | change
    made = specinvert.analyze(X, preset=name, **change)
    found = specinvert.invert(made.values, preset=name, n_iter=0, **change).settings
    assert {
        key: found[key] for key in ("sr", "n_fft", "win_length", "hop_length")
    }.items() <= made.settings.items()
    assert found.get("fmax") == made.settings.get("fmax")


@pytest.mark.parametrize("size", [512, 1024])
@pytest.mark.parametrize("argument", ["nfft", "nperseg"])
@pytest.mark.parametrize(
    ("preset", "function"), [("scipy-stft", signal.stft), ("scipy-spectrogram", signal.spectrogram)]
)
def test_scipys_long_fft_is_told_from_its_long_segment(preset, function, argument, size):
    values = np.abs(function(X.astype("f4"), 22050, **{argument: size})[2])
    for flags in {}, {"n_fft": size}:
        found = specinvert.invert(values, preset=preset, n_iter=0, **flags)
        assert found.settings["win_length"] == (256 if argument == "nfft" else size)


@pytest.mark.parametrize("turned", [False, True])
def test_a_preset_takes_its_bands_from_the_array(turned):
    values = specinvert.analyze(X, preset="tacotron2", n_mels=64).values
    found = specinvert.invert(values.T if turned else values, preset="tacotron2", n_iter=0)
    assert (found.settings["n_mels"], found.origins["n_mels"]) == (64, "guessed")
