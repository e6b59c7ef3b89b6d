"""Per-channel energy normalisation, against librosa's."""

import librosa
import numpy as np
import pytest
from oracles import ORACLES, X, measure_stoi_and_level
from support import error, magnitudes

import specinvert
from specinvert import InputError
from specinvert.api.arguments import read_input

PARAMETERS = [
    {},
    {"gain": 0.8, "bias": 10, "power": 0.25, "time_constant": 0.06},
    {"power": 0, "eps": 1e-3},
    {"bias": 0, "gain": 0},
]


def decoded(values, **settings):
    observation = read_input(values, settings).clips[0].observation
    return observation.bounds(0, observation.transform.frames).low.swapaxes(1, 2)


@pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:librosa")
@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize("gain", [1, 2**31])
def test_it_is_librosas_and_is_undone(parameters, gain):
    stereo = np.stack([X, X[::-1]])
    stereo[:, 9000:14000] = 0
    plain = magnitudes(stereo, n_fft=512)
    expected = librosa.pcen(gain * plain, sr=16000, hop_length=128, **parameters)
    settings = {f"pcen_{name}": value for name, value in parameters.items()}
    settings |= {"pcen": True, "sr": 16000, "n_fft": 512, "gain": gain}
    assert error(specinvert.analyze(stereo, **settings).values, expected) < 1e-9
    assert error(decoded(expected, **settings), plain) < 1e-9
    assert error(decoded(expected.astype("f4"), **settings), plain) < 1e-4
    assert error(decoded(stereo[0], **settings), plain[:1]) < 1e-9


def test_a_missing_cell_does_not_spoil_its_row():
    values = ORACLES["librosa-pcen"]()
    values[10, 20] = np.nan
    audio = specinvert.invert(values, preset="librosa-pcen", missing="nan", n_iter=20).audio
    intelligibility, level = measure_stoi_and_level(audio)
    assert intelligibility > 0.9 and abs(level) < 1


@pytest.mark.parametrize(
    ("settings", "saying"),
    [
        ({"pcen_gain": 0.5}, "Set pcen too"),
        ({"preset": "librosa-pcen", "scale": "db"}, "cannot go with scale db"),
        ({"preset": "librosa-pcen", "value_scale": 0.01}, "far more than PCEN gives"),
    ],
)
def test_what_cannot_be_pcen_is_refused(settings, saying):
    with pytest.raises(InputError, match=saying):
        specinvert.invert(ORACLES["librosa-pcen"]().astype("f4"), **{"n_mels": 128, **settings})


def test_an_excerpt_is_warned_of():
    with pytest.warns(specinvert.SpecinvertWarning, match="running mean is lost"):
        specinvert.invert(ORACLES["librosa-pcen"]()[:, 20:], preset="librosa-pcen", n_iter=0)


def test_a_stream_refuses_it():
    with pytest.raises(InputError, match="cannot undo pcen"):
        specinvert.Stream(preset="librosa-pcen")
