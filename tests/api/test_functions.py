"""`invert` and `analyze` from Python."""

import numpy as np
import pytest
from support import clip, magnitudes, noise

import specinvert

X = clip(samples=9000)
S = magnitudes(X, n_fft=512)


def test_analyze_carries_what_invert_needs():
    spectrogram = specinvert.analyze(X[:5119], n_fft=4096, hop_length=1024, sr=8000)
    result = specinvert.invert(spectrogram, n_iter=2)
    assert (result.audio.shape, result.sr) == ((5119,), 8000)
    assert specinvert.invert(spectrogram.values, n_iter=2).audio.shape == (4096,)
    with pytest.warns(specinvert.SpecinvertWarning, match="sr 8000 with 16000"):
        specinvert.invert(spectrogram, n_iter=2, sr=16000)


def test_the_callers_arrays_are_never_changed():
    target, phase = S.copy(), noise(S.shape)
    target.flags.writeable = phase.flags.writeable = False
    specinvert.invert(target, init=phase, n_iter=12)
    assert np.array_equal(target, S)


@pytest.mark.parametrize(
    "change",
    [lambda s: s.astype("f2"), lambda s: s.astype(">f4"), np.asfortranarray, lambda s: s[None]],
)
def test_storage_does_not_change_the_result(change):
    plain = np.ascontiguousarray(S.astype("f2").astype("f4"))
    found = specinvert.invert(change(plain), n_iter=12).audio
    assert np.array_equal(found.ravel(), specinvert.invert(plain, n_iter=12).audio)


def with_value(value):
    changed = S.copy()
    changed[3, 5] = value
    return changed


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (with_value(np.nan), {}, r"NaN.* 1 of .*\(3, 5\)"),
        (with_value(-1), {}, "negative"),
        (np.zeros((257, 0)), {}, "empty"),
        (np.array([None, 1]), {}, "object"),
        ("song.npy", {}, "file name"),
        (S, {"n_fft": 1024}, "257 rows.*513"),
        (S, {"hop_length": 600}, "hop_length 600.*win_length 512"),
        (S, {"hop_length": 512}, "cannot be inverted"),
        (S, {"win_length": 600}, "longer than n_fft"),
        (S, {"window": "nope"}, "window"),
        (S, {"length": 100}, "length 100"),
        (S, {"solver": "fgal"}, "Did you mean 'fgla'"),
        (S, {"solver": "raar:x"}, "chain"),
        (S, {"solver": "raar", "params": {"alpha": 1}}, "is for: agla, fgla"),
        (S, {"solver": "raar", "params": {"lambda": 2}}, "at most 1"),
        (S, {"hop_lenght": 5}, "Did you mean 'hop_length'"),
        (S, {"n_iter": -1}, "at least 0"),
        (S, {"n_iter": 2.5}, "whole number"),
        (S, {"tol": np.nan}, "tol"),
        (S, {"init": np.ones((40, 40))}, "init has shape"),
        (S, {"reference": X[:10]}, "10 samples"),
    ],
)
def test_bad_input_is_named(values, settings, message):
    with pytest.raises(ValueError, match=message) as caught:
        specinvert.invert(values, **settings)
    assert isinstance(caught.value, specinvert.SpecinvertError)
