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


LEVELS = (255 * S / S.max()).astype("uint8")
WIDE = {"value_range": (-900, 900)}
AS_PLOT = {"duration": 1, "frequency_range": (0, 8000)}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (48 * S / S.max(), {"preset": "vits"}, "scale ln. None is negative"),
        (48 * S / S.max(), {"scale": "ln", "power": 0.1}, "scale ln"),
        (S, {"gain": 1e-40}, "scale linear under these settings"),
        (LEVELS, {"gain": 1e-40, **AS_PLOT}, "scale db"),
        (LEVELS, {"scale": "db", "dtype": "float64", **WIDE}, "value_range -900:900"),
        (LEVELS, {"scale": "ln", **WIDE, **AS_PLOT}, "value_range -900:900"),
    ],
)
def test_values_that_would_overflow_are_refused_before_numpy_warns(values, settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(values, n_iter=1, **settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_ceiling_beyond_the_largest_float_is_harmless():
    levels = (20 * np.log10(S + 1e-5) + 900) / 1800
    found = specinvert.invert(levels, scale="db", n_iter=0, **WIDE).audio
    assert found.std() == pytest.approx(X.std(), rel=0.1)


def test_faint_magnitudes_under_a_logarithmic_preset_are_named():
    with pytest.warns(SpecinvertWarning) as caught:
        specinvert.invert(20 * S / S.max(), preset="vits", n_iter=0)
    assert "scale linear" in str(caught[0].message)
