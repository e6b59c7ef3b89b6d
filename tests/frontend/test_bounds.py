"""Floors, ceilings and missing cells are bounds, and `sc` is the distance to them."""

from pathlib import Path

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, clip, db, error, magnitudes, needs_shared, noise, read, rms, tone

import specinvert
from specinvert.operators.bounds import Bounds

X = 0.3 * clip(samples=20480)
S = magnitudes(X, n_fft=1024)
BANK = librosa.filters.mel(sr=22050, n_fft=1024, n_mels=80)
KINDS = {"linear": (np.eye(513, dtype="f4"), {}), "mel": (BANK, {"n_mels": 80})}
LOST = np.isin(np.arange(S.shape[1]) % 20, (9, 10))


def damaged(kind, values):
    """What is stored, its bounds, and the settings that declare them."""
    if kind == "floor":
        stored = np.maximum(values, floor := values.max() / 100)
        return stored, (values * (values > floor), stored), {"amin": floor}
    if kind == "ceiling":
        stored = np.minimum(values, top := values.max() / 4)
        return stored, (stored, np.where(values < top, values, np.inf)), {"clip": (0, top)}
    stored = values * ~LOST
    marks = np.broadcast_to(LOST, values.shape)
    return stored, (stored, np.where(LOST, np.inf, values)), {"missing": marks}


@pytest.mark.parametrize("rows", KINDS)
@pytest.mark.parametrize("kind", ["floor", "ceiling", "missing"])
def test_sc_is_the_distance_and_the_truth_comes_nearer(backend, rows, kind):
    bank, settings = KINDS[rows]
    truth = bank @ S
    stored, (low, high), said = damaged(kind, truth)
    bounded, plain = (
        specinvert.invert(stored, n_fft=1024, n_iter=40, **settings, **how)
        for how in (said, {"bounds": False})
    )
    found, without = (bank @ magnitudes(r.audio, n_fft=1024) for r in (bounded, plain))
    distance = np.linalg.norm(found - np.clip(found, low, high)) / np.linalg.norm(low)
    assert bounded.backend == backend and bounded.metrics.sc == pytest.approx(distance, rel=0.01)
    cells = low < high
    assert error(found[cells], truth[cells]) < 0.95 * error(without[cells], truth[cells])


@pytest.mark.parametrize(
    "solver", ["gla", "raar", "dm", "gladmm", "af", "bregman-gd", "bregman-admm"]
)
def test_every_sweeping_solver_leaves_the_floor_quiet(solver):
    stored, (low, _), _ = damaged("floor", S)
    audio = specinvert.invert(stored, solver=solver, n_iter=20).audio
    assert rms(magnitudes(audio, n_fft=1024)[low == 0]) < 0.4 * stored.min()


def test_a_solver_that_cannot_fit_bounds_says_so():
    with pytest.warns(specinvert.SpecinvertWarning, match="ncpc cannot fit .* These can: af"):
        specinvert.invert(damaged("floor", S)[0], solver="ncpc", n_iter=1)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize(
    ("scale", "store"), [("linear", np.asarray), ("db", db), ("log1p", np.log1p)]
)
@pytest.mark.parametrize("kind", ["floor", "ceiling"])
def test_a_limit_that_is_not_declared_is_noticed(kind, scale, store, dtype):
    stored = store(damaged(kind, S)[0]).astype(dtype)
    found = specinvert.invert(stored, scale=scale, n_iter=0).diagnostics["noticed"]
    assert found == {kind: stored.min() if kind == "floor" else stored.max()}


def test_a_noticed_floor_acts_as_a_declared_one(cli):
    stored, _, said = damaged("floor", S)
    np.save("s.npy", stored)
    assert "floor" in cli("invert", "s.npy", "-n", 20).err
    assert np.array_equal(
        read("s.inverted.wav"), specinvert.invert(stored, n_iter=20, **said).audio
    )


PAINTED = np.where(np.arange(513)[:, None] % 50 == 7, 1, 0.01) * np.ones(40)


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (S, "linear"),
        (np.round(db(S)), "db"),
        (np.log(S).astype("f2"), "ln"),
        (np.pad(S, [(0, 0), (9, 9)]), "linear"),
        (np.tile(magnitudes(tone(22050 / 64), n_fft=1024)[:, 9:10], 40), "linear"),
        (magnitudes((np.arange(9000) % 2048 == 0) * 1.0, n_fft=1024), "linear"),
        (PAINTED, "linear"),
    ],
    ids=["speech", "rounded", "half", "silence", "tone", "clicks", "painted"],
)
def test_repeated_values_alone_are_no_limit(values, scale):
    assert "noticed" not in specinvert.invert(values, scale=scale, n_iter=0).diagnostics


@pytest.mark.parametrize(
    "settings",
    [{"scale": "db", "top_db": 40}, {"scale": "ln", "amin": 0.3, "value_scale": -2}],
)
def test_a_signals_own_floor_is_a_bound_too(settings):
    direct = specinvert.invert(X, n_fft=1024, n_iter=9, **settings)
    stored = specinvert.invert(specinvert.analyze(X, n_fft=1024, **settings), n_iter=9)
    assert np.array_equal(direct.audio, stored.audio) and "noticed" not in stored.diagnostics
    plain = specinvert.invert(X, n_fft=1024, n_iter=9, bounds=False, **settings)
    assert direct.metrics.sc_db < plain.metrics.sc_db - 3


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "log"), [("ln", np.log), ("db", db), ("log10", np.log10)])
def test_minus_infinity_in_a_logarithm_is_zero(cli, scale, log):
    silent = magnitudes(np.r_[X, np.zeros(4096, "f4"), X], n_fft=1024)
    with np.errstate(divide="ignore"):
        np.save("s.npy", log(silent))
    assert "Try: specinvert invert s.npy" in cli("inspect", "s.npy").out
    cli.refuses("invert", "s.npy", saying="--scale")
    cli("invert", "s.npy", "--scale", scale, "-n", 30)
    assert db(error(magnitudes(read("s.inverted.wav"), n_fft=1024), silent)) < -22
    assert not read("s.inverted.wav")[len(X) + 1100 : len(X) + 3000].any()


def test_every_way_to_mark_missing_cells_gives_the_same(cli):
    marks, holes = np.broadcast_to(LOST, S.shape), np.where(LOST, np.nan, S)
    expected = specinvert.invert(holes, missing="nan", n_iter=9).audio
    for values, settings in [
        (np.where(LOST, -np.inf, S), {"missing": marks}),
        (S, {"missing": LOST}),
        (np.ma.masked_array(np.where(LOST, -9, S), marks), {}),
        (np.ma.masked_invalid(holes.T), {"layout": "time-first"}),
    ]:
        assert np.array_equal(specinvert.invert(values, n_iter=9, **settings).audio, expected)
    from_signal = specinvert.invert(X, n_fft=1024, missing=marks, n_iter=9).audio
    assert error(magnitudes(from_signal), magnitudes(expected)) < 0.05
    np.save("s.npy", holes), np.save("m.npy", marks)
    cli("invert", "s.npy", "--missing", "m.npy", "-n", 9, "--plot", "p.png")
    cli("invert", "-c", "s.inverted.wav.run.json", "-o", "again.wav")
    assert np.array_equal(read("again.wav"), expected) and Path("p.png").exists()


@pytest.mark.parametrize(
    ("value", "settings", "message"),
    [
        (np.nan, {}, "NaN.*set missing to nan"),
        (np.nan, {"missing": ~LOST}, "NaN"),
        (np.inf, {"missing": "nan", "scale": "ln"}, "infinite"),
        (-np.inf, {"missing": "nan"}, "set scale"),
        (0, {"missing": LOST[1:]}, r"booleans of the spectrogram's shape, \(513, 81\)"),
        (0, {"missing": S}, "booleans"),
    ],
)
def test_what_is_not_marked_stays_refused(value, settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(np.where(LOST, value, S), **settings)


def test_missing_cells_across_segments_and_of_a_short_signal():
    holes = np.tile(np.where(LOST, np.nan, S), 4)
    whole, cut = (specinvert.invert(holes, missing="nan", segment_seconds=s) for s in (0, 1))
    assert cut.metrics.sc_db < whole.metrics.sc_db + 3
    target = specinvert.analyze(x := noise(32), transform="circular", win_length=15, hop_length=1)
    found = specinvert.invert(target, missing=noise(target.shape) > 1, reference=x)
    assert found.metrics.relative_error < 1e-3


@given(seed=st.integers(0, 999), share=st.floats(0, 1))
def test_a_start_lies_within_its_bounds_and_gaps_are_bridged(seed, share):
    truth = np.exp(noise((2, 1, 3), seed) * np.arange(9)[:, None] / 9)
    lost = np.random.default_rng(seed).random(truth.shape) < share
    start = Bounds(truth * ~lost, np.where(lost, np.inf, truth)).typical()
    enclosed = (np.cumsum(~lost, 1) > 0) & (np.cumsum(~lost[:, ::-1], 1)[:, ::-1] > 0)
    assert np.isfinite(start).all() and np.allclose(start[enclosed], truth[enclosed])


@needs_shared
def test_the_reported_floor_and_minus_infinity(cli):
    cases = SHARED / "cases"
    found = cli("invert", cases / "floor_60_db.npy", "--scale", "db", "-o", "a.wav", "--json").json
    assert "floor" in found["diagnostics"]["noticed"] and found["sc_db"] < -28
    found = cli("invert", cases / "minus_infinity.npy", "--scale", "ln", "-o", "a.wav", "--json")
    assert found.json["sc_db"] < -25
