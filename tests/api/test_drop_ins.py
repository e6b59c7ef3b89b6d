"""The five functions that stand in for librosa's."""

import inspect
from functools import partial

import librosa
import numpy as np
import pytest
from librosa.feature import inverse, melspectrogram, mfcc
from support import clip, db, error, magnitudes, noise, rms

import specinvert
from specinvert import InputError, SpecinvertWarning

X = clip(samples=16000)[6000:]
S = magnitudes(X, n_fft=512)
M = melspectrogram(y=X)
THEIRS = [
    librosa.griffinlim,
    librosa.griffinlim_cqt,
    inverse.mel_to_stft,
    inverse.mel_to_audio,
    inverse.mfcc_to_audio,
]
SEEDING = "rng" if "rng" in inspect.signature(librosa.griffinlim).parameters else "random_state"
thin_overlap = pytest.mark.filterwarnings("ignore:hop_length .* is more than half")


@pytest.mark.parametrize("theirs", THEIRS)
def test_each_takes_librosas_arguments_and_defaults(theirs):
    ours = inspect.signature(getattr(specinvert, theirs.__name__)).parameters
    for name, parameter in inspect.signature(theirs).parameters.items():
        differs = name in ("kwargs", "random_state") or (theirs, name) == (THEIRS[3], "n_iter")
        assert differs or ours[name].default == parameter.default


@pytest.mark.parametrize(
    "arguments",
    [{}, {"momentum": 0.5, "pad_mode": "constant"}, {"hop_length": 100, "win_length": 400}],
)
@pytest.mark.parametrize("init", ["random", None])
def test_griffinlim_gives_librosas_samples(arguments, init):
    target = magnitudes(noise((2, 4000)), n_fft=512)
    arguments = {**arguments, "n_iter": 5, "init": init, SEEDING: 3}
    assert (
        error(specinvert.griffinlim(target, **arguments), librosa.griffinlim(target, **arguments))
        < 1e-6
    )


@pytest.mark.parametrize(
    ("keyword", "make_generator"),
    [("random_state", np.random.RandomState), ("rng", np.random.default_rng)],
)
def test_a_seed_means_the_same_whichever_librosa_is_installed(keyword, make_generator):
    ours = specinvert.griffinlim(S, n_iter=0, **{keyword: 3})
    turns = make_generator(3).random(S.shape)
    assert error(ours, librosa.istft(S * np.exp(2j * np.pi * turns))) < 1e-4


@pytest.mark.parametrize(
    ("name", "values"),
    [("mel_to_audio", M), ("mfcc_to_audio", mfcc(y=X)), ("griffinlim_cqt", S[:60])],
)
def test_rng_chooses_the_start(name, values):
    function = partial(getattr(specinvert, name), values, n_iter=2)
    audio = function(rng=0)
    assert np.array_equal(audio, function(rng=np.random.default_rng(0)))
    assert error(function(rng=1), audio) > 0.5


def test_mel_to_audio_fits_the_bands_from_a_random_start():
    audio = specinvert.mel_to_audio(M, rng=0, length=len(X))
    assert db(error(melspectrogram(y=audio) ** 0.5, M**0.5)) < -20


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("mel_to_stft", {}), ("mel_to_audio", {"norm": 2}), ("griffinlim_cqt", {"init": None})],
)
def test_a_frequency_may_be_a_note(name, arguments):
    function = partial(getattr(specinvert, name), M[:40], **arguments)
    in_notes = {"fmin": "A2"}
    in_hz = {"fmin": 110}
    if name != "griffinlim_cqt":
        in_notes["fmax"] = "A7"
        in_hz["fmax"] = 3520
    assert np.array_equal(function(**in_notes), function(**in_hz))


@thin_overlap
@pytest.mark.parametrize("window", ["hann", "rect"])
@pytest.mark.parametrize(("win_length", "hop"), [(512, 512), (256, 256), (256, 400), (512, 700)])
def test_windows_need_not_overlap(window, win_length, hop):
    stft = {"n_fft": 512, "hop_length": hop, "win_length": win_length, "window": window}
    target = magnitudes(X, **stft)
    audio = specinvert.griffinlim(target, random_state=0, **stft)
    assert audio.shape == librosa.griffinlim(target, n_iter=1, **stft).shape
    assert db(error(magnitudes(audio, **stft), target)) < -10 and rms(audio) < 4 * rms(X)
    bands = melspectrogram(y=X, n_mels=40, **stft)
    assert specinvert.mel_to_audio(bands, n_iter=3, **stft).shape == audio.shape


@pytest.mark.parametrize(
    "window",
    [
        "flattop",
        4.0,
        np.float32(4),
        ("kaiser", np.float32(4)),
        ("tukey", 1e-1),
        ("general_cosine", [0.5, 0.5]),
        ("exponential", None, 100.0),
        np.hamming,
        np.hanning(512),
        list(np.hanning(512)),
    ],
)
def test_every_form_of_window_gives_librosas_samples(window):
    arguments = {"window": window, "n_iter": 0, "init": None}
    ours, theirs = (module.griffinlim(S, **arguments) for module in (specinvert, librosa))
    assert error(ours[512:-512], theirs[512:-512]) < 1e-3


@pytest.mark.parametrize(
    "stft",
    [{"pad_mode": mode} for mode in ("edge", "symmetric", "reflect", "linear_ramp", "empty")]
    + [{"pad_mode": lambda *_: None}, {"pad_mode": "wrap", "center": False}],
)
def test_every_padding_mode_runs(stft):
    made = stft if stft["pad_mode"] != "empty" else {}
    target = magnitudes(X, n_fft=512, **made)
    audio = specinvert.griffinlim(target, random_state=0, **stft)
    assert db(error(magnitudes(audio, n_fft=512, **made), target)) < -15


@pytest.mark.parametrize(
    ("name", "values"),
    [("griffinlim", S), ("mel_to_audio", M), ("mel_to_stft", M), ("griffinlim_cqt", S[:60])],
)
def test_stray_negative_values_count_as_zero(name, values):
    function = getattr(specinvert, name)
    arguments = {"init": None} if name.startswith("griffinlim") else {}
    dipped = values - 1e-4 * values.max()
    assert np.array_equal(function(dipped, **arguments), function(dipped.clip(0), **arguments))


def test_decibels_do_not_pass_in_silence():
    with pytest.raises(InputError, match="decibel"):
        specinvert.griffinlim(librosa.amplitude_to_db(S))
    with pytest.warns(SpecinvertWarning, match="logarithms"):
        specinvert.mel_to_stft(librosa.power_to_db(M))


def test_a_complex_input_starts_from_its_phase():
    audio = specinvert.griffinlim(librosa.stft(X), init=None, length=len(X))
    assert error(audio, X) < 1e-3


@pytest.mark.parametrize("given", ["float32", "float64"])
@pytest.mark.parametrize("dtype", [None, np.float16, np.float32, float])
def test_the_result_has_the_dtype_asked_for_or_else_the_inputs(given, dtype):
    for function, values in [
        (specinvert.griffinlim, S),
        (specinvert.griffinlim_cqt, S[:60]),
        (specinvert.mel_to_audio, M),
        (specinvert.mfcc_to_audio, mfcc(y=X)),
    ]:
        assert function(values.astype(given), n_iter=1, dtype=dtype).dtype == (dtype or given)


@pytest.mark.slow
def test_integers_and_any_number_of_channels_are_taken():
    values = np.abs(50 * noise((3, 400, 9, 5))).astype("uint8")
    arguments = {"n_iter": 2, SEEDING: 1}
    ours, theirs = (module.griffinlim(values, **arguments) for module in (specinvert, librosa))
    assert ours.shape == theirs.shape and error(ours, theirs) < 1e-4


@pytest.mark.parametrize("power", [1, 2, 1.5])
@pytest.mark.parametrize("norm", ["slaney", None, np.float32(1), np.int64(2), np.inf])
def test_mel_to_stft_fits_the_bands(norm, power):
    bank = librosa.filters.mel(sr=22050, n_fft=512, n_mels=40, norm=norm)
    bands = bank @ np.stack([S, S[:, ::-1]]) ** power
    found = specinvert.mel_to_stft(bands, n_fft=512, power=power, norm=norm)
    assert found.shape == (2, *S.shape) and found.dtype == bands.dtype and found.min() >= 0
    assert db(error(bank @ found**power, bands)) < -40


@pytest.mark.parametrize(
    "cepstrum", [{}, {"lifter": 22}, {"dct_type": 3}, {"dct_type": 1, "norm": None, "n_mels": 40}]
)
def test_mfcc_to_audio_fits_the_bands_that_librosa_decodes(cepstrum):
    values = mfcc(y=X, n_mfcc=30, **cepstrum)
    bands = inverse.mfcc_to_mel(values, ref=2.0, **cepstrum)
    audio = specinvert.mfcc_to_audio(values, ref=2.0, length=len(X), **cepstrum)
    assert db(error(melspectrogram(y=audio, n_mels=len(bands)) ** 0.5, bands**0.5)) < -15


@pytest.mark.filterwarnings("ignore:n_fft=.*is too large")
@pytest.mark.parametrize(
    "filters",
    [
        {},
        {"window": ("kaiser", 9.0), "pad_mode": "constant"},
        {"filter_scale": 0.6, "tuning": 0.3, "fmin": 60},
        {"norm": 2, "bins_per_octave": 24},
        {"norm": None, "scale": False},
    ],
)
def test_griffinlim_cqt_fits_librosas_transform(filters):
    signal = clip()[: 60 * 512 - 1]  # librosa gives this one frame more than it fills
    target = np.abs(librosa.cqt(signal, **filters))
    audio = specinvert.griffinlim_cqt(target, length=len(signal), random_state=0, **filters)
    assert audio.shape == signal.shape
    assert db(error(np.abs(librosa.cqt(audio, **filters)), target)) < -18


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("griffinlim", {"window": ("general_cosine", None)}),
        ("griffinlim", {"dtype": "sound"}),
        ("griffinlim_cqt", {"window": np.ones(9)}),
        ("griffinlim_cqt", {"norm": "two"}),
        ("mel_to_stft", {"norm": -2}),
        ("mel_to_stft", {"fmin": "H2"}),
        ("mel_to_audio", {"rng": "any"}),
        ("mfcc_to_audio", {"dct_type": 7}),
        ("mfcc_to_audio", {"lifter": -1}),
    ],
)
def test_bad_arguments_get_our_error(name, arguments):
    with pytest.raises(InputError):
        getattr(specinvert, name)(np.ones((33, 9)), **arguments)
