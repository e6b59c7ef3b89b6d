"""Inputs that contradict their settings get a warning or a refusal."""

import re

import numpy as np
import pytest
from support import clip, magnitudes

import specinvert
from specinvert import SpecinvertWarning

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


@pytest.mark.parametrize(
    ("made_by", "read_as"),
    [("tacotron2", "coqui"), ("coqui", "tacotron"), ("tacotron2", "whisper")],
)
def test_a_range_that_the_preset_cannot_give_warns(made_by, read_as):
    values = specinvert.analyze(X, preset=made_by).values
    with pytest.warns(SpecinvertWarning) as caught:  # a result that is too loud is said too
        specinvert.invert(values, preset=read_as, n_iter=0)
    assert re.search(f"{read_as} gives about.*{made_by}", str(caught[0].message))


def test_magnitudes_given_as_a_start_are_questioned():
    with pytest.warns(SpecinvertWarning, match="look like magnitudes"):
        specinvert.invert(S, init=10 * S, n_iter=0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phase_mask": S > 1}, "needs phases"),
        ({"phase_mask": S > 1, "init": X, "solver": "af"}, "cannot keep phases"),
        ({"phase_mask": np.ones((3, 3)), "init": X}, "513 bins in 101 frames"),
        ({"fmax": 8000}, "Give n_mels"),
        ({"n_mels": 80}, "513 rows, but n_mels is 80"),
        ({"preset": "whispr"}, "whisper"),
        ({"n_fft": 2**21}, "at most"),
        ({"mel_basis": -np.ones((4, 513))}, "not negative"),
        ({"scale": "log10", "value_scale": 0.01}, "cannot be on the scale"),
    ],
)
def test_settings_that_cannot_hold_are_refused(settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(S, **settings)
