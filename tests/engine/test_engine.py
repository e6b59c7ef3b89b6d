"""Every compiled instruction set against the NumPy sweep, and the C++ boundary."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import error, noise

from specinvert.engine import backend, flood, maps
from specinvert.engine.numpy_sweep import NumpySweeper
from specinvert.engine.sweep import Constraints, P, Rule, X, Z
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS
from specinvert.operators.mel import MelBank, triangles
from specinvert.operators.stft import Framing, Stft

_core = pytest.importorskip("specinvert.engine._core")
from specinvert.engine.native_sweep import NativeSweeper, serves  # noqa: E402

COMPILED = backend.available()[1:]
TOLERANCE = {"float32": 1e-4, "float64": 1e-11}
KERNELS = [
    pytest.param((name, dtype), id=f"{name} {dtype}") for name in COMPILED for dtype in TOLERANCE
]
SMOOTH = [4, 6, 10, 14, 32, 400, 512, 800, 1024, 1200, 2048, 4096, 17640]
ODD = [3, 5, 7, 9, 441, 2205]
PRIME_PASSES = [44, 55, 316, 510, 1022, 1235, 1936, 2046, 16168]
CONVOLVED = [2, 11, 22, 332, 1102, 1103, 2076]
MAPS = [
    maps.Projection(),
    maps.Projection(1.4),
    *(prox(rho) for prox in maps.Prox.__subclasses__() for rho in (0.03, 40)),
    *(
        maps.Gradient(beta, d, 0.1, left)
        for beta, d in [(0, 2), (0.3, 1.5), (0.5, 1), (1, 1), (2, 2), (-1, 1)]
        for left in (True, False)
    ),
]


def agree(kernel, stft, channels, map, threads=2, features=BINS, bounded=False):
    name, dtype = kernel
    tolerance = max(TOLERANCE[dtype], 0 if features.are_bins else 1e-6)  # a bank is in float32
    shape = (channels, stft.frames, stft.bins)
    low = np.abs(noise(features.measure(np.ones(shape)).shape, 1, dtype))
    bounds, kind = Bounds.exactly(low), noise(low.shape, 4)
    if bounded:  # floors, ceilings and missing cells
        bounds = Bounds(low * (np.abs(kind) < 1), np.where(kind > 0.5, np.inf, low))
    a, b = noise((2, channels, stft.length), 2) / np.sqrt(stft.n_fft)
    state, results, estimates = noise(shape, 3, complex), [], []
    rule = Rule(project=0.7 * X - 0.4 * Z, keep=0.2 * X + 0.5 * Z - P, map=map)
    for sweeper in (
        NativeSweeper(Constraints(stft, bounds, features), name, threads),
        NumpySweeper(Constraints(stft, bounds.map(np.float64), features)),
    ):
        x, z = sweeper.signal(a) - 0.5 * sweeper.signal(b), sweeper.new_state(state)
        swept = [sweeper.sweep(x, Rule(map=map))]
        if not isinstance(map, maps.Gradient):
            swept += [sweeper.sweep(x, rule, z) for _ in range(2)]
        estimates.append(sweeper.estimate(low))
        figures = [
            sweeper.measure(x),
            *(figure for s in swept for figure in (s.residual, s.loss or 0)),
        ]
        results.append((np.array([sweeper.samples(s.signal) for s in swept]), figures))
    assert error(results[0][0], results[1][0]) < tolerance
    assert error(*estimates) < tolerance
    assert results[0][1] == pytest.approx(results[1][1], rel=tolerance)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n_fft", [*SMOOTH, *ODD, *PRIME_PASSES, *CONVOLVED])
def test_every_size(kernel, n_fft):
    framing = Framing(n_fft, max(n_fft // 4, 1), n_fft // 2, n_fft // 2)
    agree(kernel, Stft(np.hamming(n_fft), framing, 9 * n_fft), 1, maps.Projection())


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n_fft", [126, 128, 135, 131, 133, 142, 148, 332])
@pytest.mark.parametrize("banded", [False, True])
def test_every_bin_counts_as_often_as_it_should(kernel, n_fft, banded):
    """With and without a Nyquist bin, and a middle one, for each kind of transform."""
    bank = MelBank(triangles(8000, n_fft, 20, 0, 4000, True, False), 1)
    stft = Stft(np.hamming(n_fft), Framing(n_fft, 32), 20000)
    agree(kernel, stft, 1, maps.Gradient(1, 1, 0.1, True), features=bank if banded else BINS)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("map", MAPS, ids=repr)
@pytest.mark.parametrize("power", [0, 1, 2], ids=["bins", "mel", "mel of power"])
@pytest.mark.parametrize("bounded", [False, True], ids=["exact", "bounded"])
def test_every_map(kernel, map, power, bounded):
    features = MelBank(triangles(8000, 128, 20, 0, 3500, True, False), power) if power else BINS
    stft = Stft(np.hanning(128), Framing(128, 32, 64, 64), 3001)
    agree(kernel, stft, 2, map, features=features, bounded=bounded)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n_fft", [128, 90, 45, 254])
@pytest.mark.parametrize(("power", "bands"), [(1, 12), (2, 150)])
@pytest.mark.parametrize("map", [maps.Projection(), maps.Gradient(1, 1, 0.1, True)], ids=repr)
def test_any_number_of_bands_may_share_a_bin(kernel, n_fft, power, bands, map):
    """The weights are scattered, and leave a band and a bin empty."""
    matrix = np.maximum(noise((bands, n_fft // 2 + 1), 5, "f4"), 0)
    matrix[:, 7] = 0
    matrix[3] = 0
    stft = Stft(np.hamming(n_fft), Framing(n_fft, 16), 3001)
    features = MelBank(matrix, power)
    assert serves(Constraints(stft, Bounds.exactly(np.ones((1, stft.frames, bands))), features))
    agree(kernel, stft, 2, map, features=features, bounded=power == 2)


@pytest.mark.parametrize("kernel", KERNELS)
@given(
    n_fft=st.sampled_from([8, 12, 20, 28, 64, 90, 256, 45, 189, 26, 97, 254, 132, 165]),
    zeros=st.tuples(st.floats(0, 0.45), st.floats(0, 0.45)),
    hop=st.integers(1, 256),
    length=st.integers(1, 9000),
    channels=st.integers(1, 3),
    padding=st.sampled_from([(0, 0), (1, 1), (1, 0)]),
    mode=st.sampled_from(["constant", "reflect"]),
    threads=st.integers(1, 4),
)
def test_any_shape(kernel, n_fft, zeros, hop, length, channels, padding, mode, threads):
    framing = Framing(n_fft, min(hop, n_fft), *(side * n_fft // 2 for side in padding), mode)
    zeros = [int(share * n_fft) for share in zeros]
    window = np.pad(np.hamming(n_fft - sum(zeros)), zeros)
    agree(kernel, Stft(window, framing, length + zeros[0]), channels, maps.Projection(), threads)


@given(frames=st.integers(1, 20), bins=st.integers(1, 20), seed=st.integers(0, 99))
def test_compiled_flood_is_the_python_one(frames, bins, seed):
    rng = np.random.default_rng(seed)
    levels = np.pad(rng.integers(0, 200, (frames, bins)) * (rng.random((frames, bins)) > 0.3), 1)
    known = rng.random(levels.shape) < 0.02
    time_steps, bin_steps, start = rng.random((3, *levels.shape), np.float32)
    turns = [start.copy(), start.copy()]
    for name, phase in zip(("baseline", "numpy"), turns, strict=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SPECINVERT_BACKEND", name)
            moves = flood.find_moves(levels.astype(np.uint16), known)
            flood.follow_moves(moves, time_steps, bin_steps, phase)
    assert np.allclose(*np.exp(2j * np.pi * np.array(turns)), atol=1e-4)


def floats(*shape):
    return np.zeros(shape, np.float32)


PLAN = {"window": [1.0] * 16, "hop": 4, "channels": 2, "frames": 9, "threads": 1}


@pytest.mark.parametrize(
    "change",
    [
        {"window": []},
        {"hop": 0},
        {"hop": 17},
        {"channels": 0},
        {"frames": -1},
        {"frames": 2**40},
        {"threads": 0},
        {"clips": 0},
        {"clips": 3},
        {"instruction_set": "mmx"},
    ],
)
def test_plan_refuses_bad_sizes(change):
    with pytest.raises(ValueError, match="expected|not available"):
        _core.float32.Plan(**{**PLAN, "instruction_set": "baseline", **change})


def test_sweep_refuses_bad_buffers():
    plan = _core.float32.Plan(**PLAN, instruction_set="baseline")
    signal = floats(2, plan.row_length)
    good = {
        "buffers": [signal],
        "weights": [1],
        "mixes": [1, 0, 0, 1, 0],
        "map": 0,
        "parameters": [0] * 4,
        "low": floats(plan.cells),
        "high": floats(plan.cells),
        "state": floats(2 * plan.cells),
        "fixed_phases": floats(2 * plan.cells),
        "out": signal.copy(),
    }
    assert plan.sweep(**good)[0][0] < 1e-20
    changes = [
        {"weights": []},
        {"map": 99},
        {"mixes": [1] * 10},
        {"out": signal},
        {"buffers": [signal[:1]]},
    ]
    for name in ("low", "high", "state", "fixed_phases", "out"):
        short, strided = good[name][..., 1:].copy(), np.repeat(good[name], 2, -1)[..., ::2]
        changes += [{name: short}, {name: strided}, {name: good[name].astype(float)}]
    for change in changes:
        with pytest.raises((ValueError, TypeError)):
            plan.sweep(**good | change)
    with pytest.raises(ValueError, match="gain"):
        plan.set_gain(floats(plan.row_length - 1))
    with pytest.raises(ValueError, match="values"):
        plan.pack_bound(floats(2, 9, 8), good["low"])
    with pytest.raises(ValueError, match="out"):
        plan.pack_bound(floats(2, 9, 9), good["state"])


def test_flood_refuses_an_open_border_and_unequal_shapes():
    levels, known = np.ones((4, 4), np.uint16), np.zeros((4, 4), bool)
    moves = np.zeros(16, np.uint32)
    for call, message in [
        (lambda: _core.find_moves(levels, known, moves), "border"),
        (lambda: _core.find_moves(0 * levels, known, moves[1:]), "moves"),
        (lambda: _core.follow_moves(moves, *floats(3, 4, 4)), "border"),
        (lambda: _core.follow_moves(moves[:0], floats(4, 5), *floats(2, 4, 4)), "time_steps"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("name", COMPILED)
@pytest.mark.parametrize("order", "CF")
def test_phases_in_cycles(name, order):
    stft = Stft(np.hanning(64), Framing(64, 16, 32, 32), 900)
    target, turns = np.abs(noise((2, 1, stft.frames, stft.bins), dtype="f4"))
    sweeper = NativeSweeper(
        Constraints(stft, Bounds.exactly(np.asarray(target, order=order))), name, 2
    )
    found = sweeper.samples(sweeper.with_phase(np.asarray(turns - 1, order=order)))
    assert error(found, stft.inverse(target * np.exp(2j * np.pi * turns.astype(float)))) < 2e-6


@pytest.mark.parametrize("table", [(3, [0] * 16), (3, [3] * 18), (3, [-1] * 18), (-1, [0] * 18)])
def test_plan_refuses_a_bad_bank(table):
    bank = _core.float32.BankTable(table[0], False, table[1], [1] * 18)
    with pytest.raises(ValueError, match="expected"):
        _core.float32.Plan(**PLAN, instruction_set="baseline", bank=bank)


@pytest.mark.parametrize(
    ("bins", "starts"),
    [([0, 1, 9], [0, 1, 3]), ([0, -1, 2], [0, 1, 3])]
    + [([0, 1, 2], starts) for starts in ([0, 3], [0, 4, 3], [0, 1, 4], [-1, 1, 3])],
)
def test_plan_refuses_a_bad_wide_bank(bins, starts):
    bank = _core.float32.BankTable(2, False, bins, [1] * 3, starts)
    with pytest.raises(ValueError, match="expected"):
        _core.float32.Plan(**PLAN, instruction_set="baseline", bank=bank)


@pytest.mark.parametrize("name", COMPILED)
def test_each_clip_has_its_own_residual(name):
    stft = Stft(np.hanning(64), Framing(64, 16, 32, 32), 900)
    bounds = Bounds.exactly(np.abs(noise((4, stft.frames, stft.bins), dtype="f4")))
    constraints, found = Constraints(stft, bounds, clips=2), []
    rule = Rule(project=X + 0.2 * Z, keep=0.2 * P - X)
    for sweeper in NativeSweeper(constraints, name, 2), NumpySweeper(constraints):
        x, z = sweeper.signal(noise((4, 900)) * [[1], [2], [3], [4]] / 9), sweeper.new_state()
        swept = [sweeper.sweep(x, rule, z) for _ in range(2)][-1]
        found.append((sweeper.samples(swept.signal), swept.residuals))
    assert error(found[0][0], found[1][0]) < 1e-4
    assert found[0][1] == pytest.approx(found[1][1], rel=1e-4) and len(set(found[0][1])) == 2
