"""The mel modules for PyTorch, against torchaudio's own transforms."""

import inspect

import numpy as np
import pytest
import torch
from support import clip, db, error, noise

import specinvert
from specinvert.api.tensors import mel_inversion
from specinvert.torch import InverseMelScale, InverseMelSpectrogram

pytestmark = pytest.mark.filterwarnings("ignore:At least one mel filterbank")

X = torch.tensor(clip(samples=16000)[8000:])
SIZES = {"n_fft": 512, "hop_length": 128, "n_mels": 64}
BANKS = [
    {},
    {"norm": "slaney", "mel_scale": "slaney"},
    {"f_min": 100.0, "f_max": 5000.0, "norm": "slaney"},
    {"sample_rate": 11025, "mel_scale": "slaney", "f_max": 8000.0},
]
ARGUMENTS = [
    *BANKS,
    {"n_fft": 400, "hop_length": 100, "n_mels": 128},
    {"n_fft": 511, "win_length": 300, "hop_length": 75},
    {"power": 1.0},
    {"power": 1.5},
    {"normalized": True},
    {"normalized": "window", "power": 1.0},
    {"normalized": "frame_length", "win_length": 400},
    {"window_fn": torch.kaiser_window, "wkwargs": {"periodic": False, "beta": 7.0}},
    {"pad": 300},
    {"center": False},
    {"center": False, "pad": 400},
    {"pad_mode": "constant"},
    {"pad_mode": "replicate"},
    {"pad_mode": "circular"},
    {"pad_mode": "circular", "pad": 50},
]


@pytest.fixture
def analyse(torchaudio):
    return torchaudio.transforms.MelSpectrogram(**SIZES)


def list_defaults(function):
    """Return each parameter's name and default, in order."""
    return [(name, each.default) for name, each in inspect.signature(function).parameters.items()]


def error_db(found, expected, power=1.0):
    return db(error(*(each.detach().numpy() ** (1 / power) for each in (found, expected))))


def test_the_arguments_are_torchaudios(torchaudio):
    theirs = list_defaults(torchaudio.transforms.MelSpectrogram)
    assert list_defaults(InverseMelSpectrogram) == [*theirs, ("n_iter", 100)]
    assert list_defaults(InverseMelScale) == list_defaults(torchaudio.transforms.InverseMelScale)


@pytest.mark.parametrize("arguments", ARGUMENTS, ids="-".join)
def test_the_audio_has_the_mel_that_torchaudio_made(torchaudio, arguments):
    arguments = SIZES | arguments
    analyse = torchaudio.transforms.MelSpectrogram(**arguments)
    inverse = InverseMelSpectrogram(**arguments)
    mel = analyse(X)
    audio = inverse(mel, len(X))
    assert (audio.shape, audio.dtype) == (X.shape, X.dtype)
    # Added zeros and circular padding are solved for like any samples, and then cut off.
    has_free_ends = "pad" in arguments or arguments.get("pad_mode") == "circular"
    frames = slice(4, -4) if has_free_ends else slice(None)
    assert error_db(analyse(audio)[:, frames], mel[:, frames], analyse.power) < -25
    assert analyse(inverse(mel)).shape == mel.shape


@pytest.mark.parametrize("arguments", ARGUMENTS, ids="-".join)
def test_both_sweeps_give_the_same_samples(torchaudio, arguments):
    arguments = SIZES | arguments
    mel = torchaudio.transforms.MelSpectrogram(**arguments)(torch.stack([X, 1e-3 * X.flip(0)]))
    mel = mel.double()
    inverse = InverseMelSpectrogram(**arguments, n_iter=4)
    compiled = inverse(mel)
    in_torch = inverse(mel.requires_grad_())
    assert in_torch.requires_grad
    assert max(map(error_db, in_torch, compiled)) < -100


@pytest.mark.parametrize("sizes", [{}, SIZES])
def test_it_fits_as_closely_as_invert(torchaudio, sizes):
    analyse = torchaudio.transforms.MelSpectrogram(**sizes)
    mel = analyse(X)
    whole = specinvert.invert(mel, preset="torchaudio-mel", length=len(X), **sizes).audio
    expected = error_db(analyse(torch.tensor(whole)), mel, power=2)
    found = error_db(analyse(InverseMelSpectrogram(**sizes)(mel, len(X))), mel, power=2)
    assert found < expected + 1


def test_each_clip_of_a_batch_is_solved_as_it_is_alone(analyse):
    mel = analyse(torch.stack([X, 1e-6 * X.flip(0), 0 * X]).reshape(3, 1, -1))
    inverse = InverseMelSpectrogram(**SIZES, n_iter=4)
    audio = inverse(mel)
    assert torch.equal(audio, torch.stack([inverse(each) for each in mel]))
    assert not audio[2].any()
    assert inverse(mel[:0]).shape == inverse(mel[:0], []).shape == (0, *audio.shape[1:])


@pytest.mark.parametrize("kind", [list, np.array, torch.tensor])
@pytest.mark.parametrize("arguments", [{}, {"center": False, "pad": 100}])
def test_clips_may_have_their_own_lengths(torchaudio, kind, arguments):
    analyse = torchaudio.transforms.MelSpectrogram(**SIZES, **arguments)
    inverse = InverseMelSpectrogram(**SIZES, **arguments, n_iter=4)
    lengths = [3001, len(X)]
    mels = [analyse(X[:length]) for length in lengths]
    batch = torch.nn.utils.rnn.pad_sequence([mel.T for mel in mels], True, torch.nan).mT
    audio = inverse(batch, kind(lengths))
    assert audio.shape == (2, len(X))
    for found, mel, length in zip(audio, mels, lengths, strict=True):
        assert torch.equal(found[:length], inverse(mel, length))
        assert not found[length:].any()


@pytest.mark.slow
def test_a_list_of_lengths_compiles_into_one_graph(analyse):
    inverse, mel = InverseMelSpectrogram(**SIZES, n_iter=1), analyse(X.expand(2, -1))
    compiled = torch.compile(inverse, backend="eager", fullgraph=True)
    for lengths in [8000, 3000], [2000, 7000]:
        assert torch.equal(compiled(mel, lengths), inverse(mel, lengths))
    assert torch.equal(compiled(mel, len(X)), inverse(mel, len(X)))


@pytest.mark.filterwarnings("ignore:`torch.jit:DeprecationWarning")
def test_lengths_that_may_change_are_not_traced(analyse):
    inverse = InverseMelSpectrogram(**SIZES)
    with pytest.raises(specinvert.InputError, match="constants"):
        torch.jit.trace(inverse, (analyse(X[None]), torch.tensor([len(X)])))


@pytest.mark.parametrize("power", [1.0, 2.0])
def test_gradients_are_those_of_the_iterations_from_a_fixed_start(monkeypatch, power):
    inverse = InverseMelSpectrogram(n_fft=16, hop_length=4, n_mels=4, power=power, n_iter=3)
    mel = torch.tensor(1 + np.abs(noise((4, 6))))
    mel[0, 0] = 10  # the start is scaled to the peak, so the peak must stay
    start = torch.tensor(noise((1, 20)))
    monkeypatch.setattr(mel_inversion._MelCall, "_make_start", lambda *_: start)
    direction = torch.tensor(noise((4, 6)))
    direction[0, 0] = 0

    def invert_along(step):
        return inverse((mel + step * direction).requires_grad_())

    step = torch.zeros((), dtype=mel.dtype, requires_grad=True)
    assert torch.autograd.gradcheck(invert_along, step, fast_mode=True)


@pytest.mark.parametrize("inverse", [InverseMelSpectrogram(n_iter=8), InverseMelScale(201)])
def test_silence_and_empty_bands_have_finite_gradients(torchaudio, inverse):
    mel = torchaudio.transforms.MelSpectrogram()(torch.cat([X[:2000], torch.zeros(2000)]))
    mel[:, :5] += 1  # as a model predicts them, even empty bands are not zero
    inverse(mel.requires_grad_()).square().sum().backward()
    assert mel.grad.isfinite().all() and mel.grad.any()


@pytest.mark.parametrize("arguments", BANKS, ids="-".join)
def test_the_bins_have_the_bands_that_torchaudio_made(torchaudio, arguments):
    arguments = {"n_stft": 257, "n_mels": 64, **arguments}
    to_bands = torchaudio.transforms.MelScale(**arguments)
    inverse = InverseMelScale(**arguments)
    assert error_db(inverse.fb, to_bands.fb) < -90
    inverse.load_state_dict(torchaudio.transforms.InverseMelScale(**arguments).state_dict())
    mel = to_bands(torchaudio.transforms.Spectrogram(512)(torch.stack([X, 1e-9 * X])))
    bins = inverse(mel)
    assert bins.min() >= 0
    assert max(map(error_db, to_bands(bins), mel)) < -40


def test_the_bins_are_those_of_mel_to_stft(analyse):
    mel = analyse(X).double()
    expected = specinvert.mel_to_stft(mel, sr=16000, n_fft=512, htk=True, norm=None)
    assert error(InverseMelScale(257, 64)(mel).sqrt().numpy(), expected) < 1e-5


def test_logarithms_are_noticed(analyse):
    with pytest.warns(specinvert.SpecinvertWarning, match="logarithms"):
        InverseMelScale(257, 64)(analyse(X).log())
    with pytest.raises(specinvert.InputError, match="logarithms"):
        InverseMelSpectrogram(**SIZES)(analyse(X).log())


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_a_module_may_be_cast(dtype):
    for inverse in InverseMelSpectrogram(n_iter=1), InverseMelScale(201):
        assert inverse.to(dtype)(torch.ones(128, 9, dtype=dtype)).dtype == dtype


@pytest.mark.parametrize(
    ("arguments", "saying"),
    [
        ({"power": None}, "power"),
        ({"pad": -1}, "pad"),
        ({"pad_mode": "edge"}, "replicate"),
        ({"normalized": "yes"}, "frame_length"),
        ({"norm": "l2"}, "slaney"),
        ({"mel_scale": "kaldi"}, "htk"),
        ({"f_min": 9000}, "f_max"),
        ({"f_min": 9000, "f_max": 9900}, "not all 0"),
        ({"n_mels": 0}, "needs a band"),
        ({"n_mels": 80}, r"\(..., 80, time\)"),
        ({"n_iter": -1}, "n_iter"),
        ({"win_length": 500}, "n_fft"),
    ],
)
def test_a_bad_argument_is_named(arguments, saying):
    with pytest.raises(specinvert.InputError, match=saying):
        InverseMelSpectrogram(**arguments)(torch.ones(128, 9))


@pytest.mark.parametrize(
    ("length", "saying"),
    [
        (100, "from 1600 to 1799"),
        ([1600, 1800], "from 1600 to 1799"),
        ([1600], "one for each clip"),
        ([1600, 0], "clip 1"),
        (torch.tensor([1.0, 0.5]), "whole number of samples"),
    ],
)
def test_a_bad_length_is_named(length, saying):
    with pytest.raises(specinvert.InputError, match=saying):
        InverseMelSpectrogram(n_iter=1)(torch.ones(2, 128, 9), length)
