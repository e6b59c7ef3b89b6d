"""The torchaudio drop-in, the sweep in torch, and tensors as input."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
import torch
from support import clip, db, error, noise

import specinvert
import specinvert.torch
from specinvert.engine.factory import make_sweeper
from specinvert.engine.torch_sweep import TorchSweeper
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.torch_stft import TorchStft
from specinvert.solvers.chain import Stage
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import all_solvers
from specinvert.solvers.repeated import last_estimate, on_sweeper
from specinvert.torch import GriffinLim

X = torch.tensor(clip(samples=16000)[8000:])


def powers(signal, n_fft=400, hop_length=200, win_length=400):
    window = torch.hann_window(win_length, dtype=signal.dtype)
    flat = signal.reshape(-1, signal.shape[-1])
    found = torch.stft(flat, n_fft, hop_length, win_length, window, return_complex=True)
    return found.abs().reshape(*signal.shape[:-1], *found.shape[1:]) ** 2


def list_defaults(function):
    """Return each parameter's name and default, in order."""
    return [(name, each.default) for name, each in inspect.signature(function).parameters.items()]


def test_importing_specinvert_never_imports_torch():
    code = "from specinvert import *; invert([0.] * 9999); import sys; exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", [name for name, cls in all_solvers().items() if cls.streams])
@pytest.mark.parametrize(("n_fft", "hop", "length"), [(32, 8, 203), (31, 15, 224), (16, 16, 90)])
def test_solvers_give_the_numpy_sweeps_samples(name, n_fft, hop, length):
    window, framing = np.hanning(n_fft), Framing(n_fft, hop, n_fft // 2, n_fft // 2, "reflect")
    stft = Stft(window, framing, length)
    problem = Problem.whole(stft, np.abs(stft.forward(noise((2, length)))))
    twin = TorchStft(torch.tensor(window), framing, length, stft.frames)
    turns, found = noise((stft.frames, stft.bins)), []
    for sweeper in (
        make_sweeper(problem, 1, "numpy"),
        TorchSweeper(twin, torch.tensor(problem.bounds.low)),
    ):
        stage = Stage(all_solvers()[name](), 4)
        signal = last_estimate(stage, on_sweeper(stft, sweeper), sweeper.with_phase(turns)).signal
        found.append(np.asarray(sweeper.samples(signal)))
    assert error(*found) < 1e-9


@pytest.mark.parametrize("sizes", [{}, {"n_fft": 511, "hop_length": 100, "win_length": 300}])
@pytest.mark.parametrize("needs_grad", [False, True])
def test_a_batch_fits_torchs_own_transform(sizes, needs_grad):
    signals = torch.stack([X, 1e-4 * X.flip(0), 0 * X]).reshape(3, 1, -1)
    target = powers(signals, **sizes).requires_grad_(needs_grad)
    torch.manual_seed(0)
    audio = GriffinLim(length=len(X), **sizes)(target)
    assert (audio.shape, audio.dtype) == (signals.shape, X.dtype)
    assert audio.requires_grad == needs_grad and not audio[2].any()
    found, wanted = (values.detach().sqrt().numpy() for values in (powers(audio, **sizes), target))
    assert max(db(error(found[i], wanted[i])) for i in (0, 1)) < -15


def test_the_arguments_are_torchaudios(torchaudio):
    for ours, theirs in [
        (GriffinLim, torchaudio.transforms.GriffinLim),
        (specinvert.torch.griffinlim, torchaudio.functional.griffinlim),
    ]:
        assert list_defaults(ours) == list_defaults(theirs)


@pytest.mark.parametrize("sizes", [{}, {"n_fft": 512, "hop_length": 100, "win_length": 300}])
def test_zero_phase_gives_torchaudios_samples_away_from_the_ends(torchaudio, sizes):
    target = powers(X.double(), **sizes)
    window = {"wkwargs": {"dtype": torch.float64}}
    arguments = {"n_iter": 8, "rand_init": False, "length": len(X), **window, **sizes}
    expected = torchaudio.transforms.GriffinLim(**arguments)(target).numpy()
    found = GriffinLim(**arguments)(target).numpy()
    # We invert the reflected padding, which torchaudio cuts off.
    inside = slice(2000, -2000)
    assert error(found[inside], expected[inside]) < 1e-9


def test_both_sweeps_follow_torchs_seed():
    module, target, found = GriffinLim(n_iter=4), powers(X.double()), []
    for seed, values in (0, target), (0, target.clone().requires_grad_()), (1, target):
        torch.manual_seed(seed)
        found.append(module(values).detach().numpy())
    assert error(found[0], found[1]) < 1e-8 and error(found[0], found[2]) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("power", "rand_init"), [(1.0, False), (2.0, True)])
def test_gradcheck(power, rand_init):
    def invert(values, window):
        torch.manual_seed(0)
        return specinvert.torch.griffinlim(values, window, 8, 2, 6, power, 3, 0.9, None, rand_init)

    values, window = (torch.tensor(1 + np.abs(noise(shape))) for shape in ((2, 5, 6), 6))
    assert torch.autograd.gradcheck(invert, (values.requires_grad_(), window.requires_grad_()))


def test_silence_has_finite_gradients():
    target = powers(torch.cat([X[:2000], torch.zeros(2000)])).requires_grad_()
    GriffinLim(n_iter=8)(target).square().sum().backward()
    assert target.grad.isfinite().all() and target.grad.any()


@pytest.mark.slow
@pytest.mark.parametrize("needs_grad", [False, True])
def test_another_device_is_never_read(needs_grad):
    """Tensors on `meta` have shapes and no values."""
    target = torch.empty(2, 201, 11, device="meta", requires_grad=needs_grad)
    audio = GriffinLim(n_iter=2).to("meta")(target)
    assert (audio.device.type, audio.shape) == ("meta", (2, 2000))


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_the_result_has_the_inputs_dtype(dtype):
    assert GriffinLim(n_iter=1)(powers(X).to(dtype)).dtype == dtype
    assert GriffinLim()(torch.ones(0, 201, 3, dtype=dtype)).shape == (0, 400)


@pytest.mark.parametrize(
    ("arguments", "values", "saying"),
    [
        ({"momentum": 1}, torch.ones(201, 9), "momentum"),
        ({}, torch.ones(257, 9), r"\(..., 201, time\)"),
        ({"length": 9999}, torch.ones(201, 9), "from 1600 to 1799"),
        ({"n_iter": 2.5}, torch.ones(201, 9), "n_iter"),
        ({}, torch.ones(201), "frequency, time"),
        ({}, -torch.ones(201, 9, requires_grad=True), "logarithms"),
        ({}, np.ones((201, 9)), "tensors"),
    ],
)
def test_bad_input_is_named(arguments, values, saying):
    with pytest.raises(specinvert.InputError, match=saying):
        GriffinLim(**arguments)(values)


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_invert_takes_tensors_for_any_array(dtype):
    target = powers(X)
    tensors = {
        "window": torch.hann_window(400),
        "init": torch.rand(target.shape),
        "reference": X,
        "missing": torch.zeros(target.shape),
        "power": torch.tensor(2.0),
    }
    tensors = {name: value.to(dtype).clone().requires_grad_() for name, value in tensors.items()}
    arrays = {name: value.detach().float().numpy() for name, value in tensors.items()}
    target = target.to(dtype).requires_grad_()
    settings = {"n_fft": 400, "hop_length": 200, "n_iter": 3}
    expected = specinvert.invert(target.detach().float().numpy(), **arrays, **settings).audio
    assert np.array_equal(specinvert.invert(target, **tensors, **settings).audio, expected)
    assert specinvert.invert([target, target], power=2, **settings).audio.shape == (2, len(X))
    assert specinvert.analyze(tensors["reference"], window=torch.hann_window).shape == (1025, 16)
    assert specinvert.Stream(power=2, **settings).push(target).size
