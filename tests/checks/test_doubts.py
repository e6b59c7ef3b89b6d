"""Wrong settings draw one doubt, and right ones none."""

import shlex

import librosa
import numpy as np
import pytest
from support import clip, magnitudes, noise, read, rms

import specinvert
from specinvert import SpecinvertWarning

X = 0.3 * clip(samples=30000)
S = magnitudes(X, n_fft=1024)
LOG = np.log(S + 1e-5)
WRONG = {
    "peaks at": ((4 * S) ** 2, []),
    "16-bit integers": (32768 * S, []),
    "upside down": (S[::-1], []),
    "probably padding": (np.hstack([LOG, np.full((513, 30), -2.0)]), ["--scale", "ln"]),
    "n_fft 36": (S[:19, :59] / 99, []),
    "the fit is only": (S / 4, ["--hop-length", 64]),
}


@pytest.mark.parametrize("saying", WRONG)
def test_one_doubt_with_a_command_and_an_error_if_strict(cli, saying):
    values, flags = WRONG[saying]
    np.save("s.npy", values)
    cli.refuses("invert", "s.npy", *flags, "--strict", saying=[saying, "Try: specinvert"])
    err = cli("invert", "s.npy", *flags).err
    assert saying in err and err.count("warning:") == 1 and rms(read("s.inverted.wav")) > 0
    assert "warning" not in cli(*shlex.split(err.partition("Try: specinvert ")[2])).err


def test_python_doubts_too():
    with pytest.warns(SpecinvertWarning, match=r"(?s)upside down.*flip=True"):
        specinvert.invert(S[::-1], n_iter=1)
    with pytest.raises(specinvert.InputError, match="far above full scale"):
        specinvert.invert(1e11 * S, n_iter=1, strict=True)
    with pytest.raises(specinvert.InputError, match="hold only 0"):
        specinvert.invert(np.pad(LOG, [(0, 0), (0, 9)]), scale="ln", strict=True)


def test_a_batch_of_clips_doubts_once():
    with pytest.warns(SpecinvertWarning) as caught:
        specinvert.invert(np.stack([100 * S] * 3), batched=True, n_iter=1)
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["speech", "tonal", "percussive"])
@pytest.mark.parametrize("preset", ["librosa", "tacotron2", "whisper", "kaldi", "coqui"])
def test_right_settings_at_full_scale_draw_none(name, preset):
    x = clip(name)[..., :30000]
    values = specinvert.analyze(x / np.abs(x).max(), preset=preset).values
    assert specinvert.invert(values, preset=preset, strict=True, n_iter=30).metrics.sc_db < -10


def test_what_is_known_is_not_doubted():
    loud = specinvert.analyze(1000 * X, n_fft=1024)
    assert rms(specinvert.invert(loud, n_iter=1, strict=True).audio) > 10
    assert specinvert.invert(S[::-1], flip=False, n_iter=1, strict=True).iterations == 1
    eeg = magnitudes(50 * noise(2000), n_fft=128)
    assert rms(specinvert.invert(eeg, sr=250, strict=True).audio) == pytest.approx(50, rel=0.1)


def test_the_last_line_gives_the_duration_and_the_rate(cli):
    np.save("s.npy", S)
    assert "1.87 s at 16000 Hz" in cli("invert", "s.npy", "--sr", 16000, "-n", 1).out


@pytest.mark.parametrize("solver", ["gla", "dm", "auto"])
def test_a_hopeless_fit_is_doubted_whatever_the_solver(solver):
    """No signal is loud in one frame alone, at this overlap."""
    spike = np.zeros_like(S)
    spike[:, 50] = S[:, 50]
    with pytest.warns(SpecinvertWarning, match="the fit is only"):
        specinvert.invert(spike, hop_length=64, solver=solver, n_iter=10)


def test_zeros_from_an_input_that_is_not_silent_are_doubted():
    with pytest.warns(SpecinvertWarning, match="all zeros"):
        specinvert.invert(LOG, scale="ln", amin=1e4, n_iter=1)
    with pytest.warns(SpecinvertWarning, match="all zeros"):
        specinvert.invert(1e-9 * X, preset="tacotron2", n_iter=1, strict=True)
    assert not specinvert.invert(0 * S, n_iter=1, strict=True).audio.any()


@pytest.mark.parametrize("n_mfcc", [13, 20, 40])
def test_cepstra_that_end_in_digital_silence_are_not_padded(n_mfcc):
    cepstra = librosa.feature.mfcc(y=np.pad(X, (0, 16000)), n_mfcc=n_mfcc)
    specinvert.invert(cepstra, preset="librosa-mfcc", n_iter=0, strict=True)


def test_cepstra_that_end_in_a_loud_constant_are_padded():
    decibels = librosa.power_to_db(librosa.feature.melspectrogram(y=X))
    padded = np.pad(decibels, [(0, 0), (0, 30)], constant_values=-10)
    with pytest.raises(specinvert.InputError, match="probably padding"):
        specinvert.invert(librosa.feature.mfcc(S=padded), preset="librosa-mfcc", strict=True)
