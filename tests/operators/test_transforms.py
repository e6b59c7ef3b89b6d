"""The circular, Fourier and matrix operators against dense matrices, and solvers on each."""

import numpy as np
import pytest
from support import error, noise

import specinvert
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.sizes import SignalSize
from specinvert.settings.merge import merge
from specinvert.settings.vocabulary import read_settings
from specinvert.solvers.registry import all_solvers

N = 16
WINDOW = 1 + 0.3 * noise(7, dtype=complex)
DFT = np.fft.fft(np.eye(N))


def circular(shifts):
    return np.vstack([DFT * np.roll(np.pad(WINDOW, (0, N - 7)), shift) for shift in shifts])


MATRIX = noise((6 * N, N), 5, complex)
CASES = {
    "hop": ({"transform": "circular", "window": WINDOW, "hop_length": 2}, circular(range(0, N, 2))),
    "shifts": ({"shifts": "0,3,5:16:2", "window": WINDOW}, circular([0, 3, *range(5, 16, 2)])),
    "fourier": ({"transform": "fourier", "n_fft": 40}, np.fft.fft(np.eye(40))[:, :N]),
    "matrix": ({"matrix": MATRIX}, MATRIX),
}
GENERAL = [name for name, cls in all_solvers().items() if {"stft", "matrix"} <= {*cls.transforms}]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(
    "restricted", [{}, {"support": "2:12"}, {"support": "1:9", "mask": "-6:7"}]
)
def test_operator_is_its_dense_matrix(case, dtype, restricted):
    settings, dense = CASES[case]
    requested = merge(read_settings(settings | restricted))
    a = try_front_end(requested, SignalSize(N, dtype is complex)).transform
    if "support" in restricted:
        dense = dense * np.isin(np.arange(N), range(*map(int, restricted["support"].split(":"))))
    if "mask" in restricted:
        dense = (
            dense * np.tile(np.isin(range(a.bins), np.arange(-6, 7) % a.bins), a.frames)[:, None]
        )
    x, c = noise((1, N), 1, dtype), noise((1, a.frames, a.bins), 2, complex)
    assert error(a.forward(x).ravel(), dense @ x[0]) < 1e-12
    flat = c.ravel()
    if dtype is float:
        dense, flat = np.vstack([dense.real, dense.imag]), np.r_[flat.real, flat.imag]
    assert error(a.adjoint(c)[0], dense.conj().T @ flat) < 1e-12
    assert error(a.inverse(c)[0], np.linalg.lstsq(dense, flat)[0]) < 1e-6
    assert a.norm_squared() == pytest.approx(np.linalg.norm(dense, 2) ** 2)


@pytest.mark.parametrize("solver", GENERAL)
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("dtype", [float, complex])
def test_general_solvers_converge_on_every_operator(solver, case, dtype):
    x = noise(N, 3, dtype)
    target, start = specinvert.analyze(x, **CASES[case][0]), x + 0.1 * noise(N, 4, dtype)
    before, after = (
        specinvert.invert(target, solver=solver, init=start, n_iter=n) for n in (0, 100)
    )
    assert error(before.audio, start) < 1e-12
    assert after.audio.dtype == dtype and after.metrics.sc_db < before.metrics.sc_db - 10


@pytest.mark.parametrize("case", ["hop", "shifts", "matrix"])
@pytest.mark.parametrize("dtype", [float, complex])
def test_auto_recovers_the_signal(case, dtype):
    x = noise((2, N), 3, dtype)
    result = specinvert.invert(specinvert.analyze(x, **CASES[case][0]), reference=x)
    turn = np.sign((result.audio.conj() * x).sum(axis=1, keepdims=True))
    assert error(result.audio * turn, x) < 1e-8 and result.metrics.relative_error < 1e-8


@pytest.mark.parametrize("hop", [1, 4])
def test_af_is_er_only_where_coverage_is_even_and_neither_raises_the_loss(hop):
    settings = {"transform": "circular", "window": WINDOW, "hop_length": hop, "init": "random"}
    af, er = (
        specinvert.invert(noise(N, 1, complex), solver=s, n_iter=40, **settings)
        for s in ("af", "er")
    )
    assert (error(af.audio, er.audio) < 1e-9) == (hop == 1)
    assert all((np.diff([step.residual for step in run.history]) < 1e-14).all() for run in (af, er))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", ["s.npz", "s.npy"])
def test_files_carry_the_operator(cli, case, name):
    np.save("x.npy", x := noise(N, 3, complex))
    flags = ["--support", "0:16"]
    for key, value in CASES[case][0].items():
        if isinstance(value, np.ndarray):
            np.save(value := f"{key}.npy", CASES[case][0][key])
        flags += [f"--{key.replace('_', '-')}", value]
    cli("analyze", "x.npy", "-o", name, *flags)
    outcome = cli("invert", name, "--json", "--plot", "p.png")
    found = np.load("s.inverted.npy")
    assert outcome.err == "" and error(abs(CASES[case][1] @ found), abs(CASES[case][1] @ x)) < 1e-5
    cli("invert", "-c", "s.inverted.npy.run.json", "-o", "again.npy")
    assert np.array_equal(np.load("again.npy"), found)
    cli.refuses("invert", name, "-o", "a.wav", saying="complex")


@pytest.mark.parametrize(
    ("length", "settings", "message"),
    [
        (N, {"transform": "circular", "solver": "pghi"}, "Solvers that fit: af, agla.* ls"),
        (N, {"transform": "circular", "solver": "gespar"}, "Solvers that fit"),
        (5000, {"init": "ls"}, "needs the transform circular"),
        (5000, {"support": "0:4"}, "support is for the transform"),
        (4000, {"transform": "circular", "solver": "ls"}, "up to 2048"),
        (90000, {"transform": "circular", "win_length": 8}, "limit"),
        (N, {"transform": "circular", "win_length": 4, "shifts": [0, 8]}, "cannot be inverted"),
        (N, {"transform": "circular", "mask": np.ones((3, 3), bool)}, "mask has shape"),
        (N, {"transform": "circular", "support": "0:99"}, "from -16 to 15"),
        (N, {"transform": "matrix"}, "needs the matrix"),
        (N, {"matrix": np.eye(5)}, "gives 5 bins"),
        (N, {"matrix": np.ones((N, 3000))}, "limit of 2048"),
        (N, {"transform": "fourier", "solver": "gespar", "complex": False}, "sparsity=N"),
        (9000, {"transform": "fourier", "solver": "gespar", "complex": False}, "up to 2048"),
    ],
)
def test_what_cannot_run_is_refused(length, settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(np.abs(noise(length)), **settings)
