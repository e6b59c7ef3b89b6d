"""Mel banks against librosa's, and joint inversion."""

import inspect

import librosa
import numpy as np
import pytest
from support import clip, db, error, magnitudes, noise, rms, tone

import specinvert
from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Constraints
from specinvert.operators.bounds import Bounds
from specinvert.operators.mel import MelBank, triangles
from specinvert.operators.stft import Framing, Stft

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters")
X = clip(samples=22016)
STFT = {"n_fft": 1024, "hop_length": 256}


def mel_fit(mel, audio, power=1, **settings):
    found = librosa.feature.melspectrogram(y=audio, n_mels=len(mel), power=power, **settings)
    return db(error(found ** (1 / power), mel ** (1 / power)))


def peak_hz(audio, sr=22050):
    return np.abs(np.fft.rfft(audio)).argmax() * sr / len(audio)


@pytest.mark.parametrize("htk", [False, True])
@pytest.mark.parametrize("norm", ["slaney", None])
@pytest.mark.parametrize("sizes", [(22050, 1024, 80, 0, 8000), (16000, 401, 128, 90, 7600)])
def test_banks_are_librosas(htk, norm, sizes):
    named = dict(zip(("sr", "n_fft", "n_mels", "fmin", "fmax"), sizes, strict=True))
    assert (
        error(triangles(*sizes, htk, bool(norm)), librosa.filters.mel(**named, htk=htk, norm=norm))
        < 1e-6
    )


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("n_fft", [64, 90, 400])
@pytest.mark.parametrize("held", [False, True])
def test_a_mel_sweep_is_the_dense_formula(backend, power, n_fft, held):
    stft = Stft(np.hanning(n_fft), Framing(n_fft, n_fft // 4, n_fft // 2, n_fft // 2), 3000)
    e = librosa.filters.mel(sr=8000, n_fft=n_fft, n_mels=40, fmax=3000, htk=True)
    x, b = noise((2, 3000), 1), np.abs(noise((2, stft.frames, 40), 2, "f4"))
    c = stft.forward(x)
    sums = np.abs(c) ** power @ e.T
    gain = (b**power / np.maximum(sums, 1e-30)) @ e / np.maximum(e.sum(axis=0), 1e-30)
    phasors = np.sign(noise(c.shape, 3, complex)) * (noise(c.shape, 4) > 0) * held
    c = np.where(phasors, np.abs(c) * phasors, c)
    sweeper = make_sweeper(
        Constraints(
            stft, Bounds.exactly(b), MelBank(e, power), fixed_phases=phasors if held else None
        ),
        2,
    )
    swept = sweeper.sweep(sweeper.signal(x))
    assert sweeper.backend == backend
    assert error(sweeper.samples(swept.signal), stft.inverse(c * gain ** (1 / power))) < 1e-4
    assert swept.residual == pytest.approx(error(sums ** (1 / power), b), rel=1e-4)


@pytest.mark.parametrize("power", [1, 2, 1.5])
def test_joint_inversion_beats_solving_in_two_steps(power):
    mel = librosa.feature.melspectrogram(y=X, n_mels=80, power=power, **STFT)
    joint = specinvert.invert(mel, n_mels=80, power=power, **STFT)
    with pytest.warns(specinvert.SpecinvertWarning, match="bregman-gd has no joint form"):
        staged = specinvert.invert(mel, n_mels=80, power=power, solver="bregman-gd", **STFT)
    for result in joint, staged:
        assert result.metrics.sc_db == pytest.approx(
            mel_fit(mel, result.audio, power, **STFT), abs=0.01
        )
    assert joint.metrics.sc_db < min(staged.metrics.sc_db - 8, -28)


@pytest.mark.parametrize(
    "solver", ["gla", "er", "fgla", "agla", "raar", "dm", "gladmm", "bregman-admm", "af"]
)
def test_every_projection_solver_fits_the_bands_itself(backend, solver):
    """It fits them better than it does by way of the linear estimate, and draws no warning."""
    bank = librosa.filters.mel(sr=22050, n_fft=1024, n_mels=80)
    mel = bank @ magnitudes(X, **STFT)
    estimate = MelBank(bank, 1).estimate(mel.T).T
    joint = specinvert.invert(mel, n_mels=80, solver=solver, n_iter=30, **STFT).audio
    staged = specinvert.invert(estimate, solver=solver, n_iter=30, **STFT).audio
    assert mel_fit(mel, joint, **STFT) < mel_fit(mel, staged, **STFT) - 3


@pytest.mark.parametrize("bank", [{}, {"htk": True, "norm": None, "fmax": 7000}, {"norm": 1}])
def test_mel_to_audio_stands_in_for_librosas(bank):
    ours = inspect.signature(specinvert.mel_to_audio).parameters
    theirs = inspect.signature(librosa.feature.inverse.mel_to_audio).parameters.values()
    assert all(
        ours[p.name].default == p.default for p in theirs if p.name not in ("kwargs", "n_iter")
    )
    mel = librosa.feature.melspectrogram(y=X, **bank)
    audio = specinvert.mel_to_audio(mel, **bank)
    assert audio.shape == X.shape and audio.dtype == "f4" and mel_fit(mel, audio, 2, **bank) < -25


@pytest.mark.parametrize("htk", [False, True])
@pytest.mark.parametrize("own", [False, True])
def test_a_tone_keeps_its_pitch_and_level(htk, own):
    bank = librosa.filters.mel(sr=22050, n_fft=1024, n_mels=80, htk=htk)
    settings = {"mel_basis": bank} if own else {"n_mels": 80, "htk": htk, "n_fft": 1024}
    audio = specinvert.invert(bank @ magnitudes(tone(1000), n_fft=1024), **settings).audio
    assert peak_hz(audio) == pytest.approx(1000, abs=15)
    assert db(rms(audio) / rms(tone(1000))) == pytest.approx(0, abs=1)


def test_a_bank_of_wide_overlaps_and_transposed_is_accepted():
    bank = np.exp(-(((np.arange(257) - np.linspace(0, 256, 50)[:, None]) / 6) ** 2))
    mel = bank @ magnitudes(X, n_fft=512)
    audio = specinvert.invert(mel, mel_basis=bank.T, n_iter=30).audio
    assert db(error(bank @ magnitudes(audio, n_fft=512), mel)) < -22


@pytest.mark.parametrize("preset", ["whisper-128", "torchaudio-mel"])
def test_singular_banks_give_finite_audio(preset):
    result = specinvert.invert(X, preset=preset)
    assert np.isfinite(result.audio).all() and result.metrics.sc_db < -20


def test_threads_do_not_change_a_sample():
    one, three = (specinvert.invert(X, preset="tacotron2", threads=n).audio for n in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.parametrize(("n_fft", "size", "hop"), [(512, 400, 320), (1024, 551, 441)])
@pytest.mark.filterwarnings("ignore:.*so little overlap")
def test_little_overlap_is_no_louder_between_frames(n_fft, size, hop):
    stft = {"n_fft": n_fft, "win_length": size, "hop_length": hop}
    audio = specinvert.mel_to_audio(librosa.feature.melspectrogram(y=X, n_mels=40, **stft), **stft)

    def by_place_in_hop(y):
        return (
            y[: len(audio)].reshape(-1, hop)[:, : hop // 8 * 8].reshape(-1, 8, hop // 8) ** 2
        ).sum((0, 2))

    assert 10 * np.log10((by_place_in_hop(audio) / by_place_in_hop(X)).max()) < 3
