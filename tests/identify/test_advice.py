"""An array that cannot be read as it is stops with advice that fits it."""

import shlex

import librosa
import numpy as np
import pytest
from support import clip, db, magnitudes, read, rms

import specinvert

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


def follow_advice(cli, message):
    return cli(*shlex.split(message.partition("Try: specinvert ")[2]))


def test_a_log_mel_stops_with_a_command_that_works(cli):
    np.save("my $mel.npy", specinvert.analyze(X, preset="tacotron2").values[:, :100])
    saying = ["natural-log mel", "Presets that fit: tacotron2, hifigan, vits", "80 rows"]
    follow_advice(cli, cli.refuses("invert", "my $mel.npy", saying=saying))
    assert db(rms(read("my $mel.inverted.wav")) / rms(X)) == pytest.approx(0, abs=1)
    report = cli("inspect", "my $mel.npy").out
    assert "hifigan: 80 bands" in report and "--preset tacotron2" in report


def test_a_mel_in_decibels_and_a_linear_one_get_fitting_advice(cli):
    mel = librosa.feature.melspectrogram(y=X)
    for values in librosa.power_to_db(mel), mel:
        np.save("s.npy", values)
        follow_advice(cli, cli.refuses("invert", "s.npy", saying="--preset librosa-mel"))
        assert db(rms(read("s.inverted.wav")) / rms(X)) == pytest.approx(0, abs=0.5)


def test_decibels_stop_with_their_scale(cli):
    np.save("s.npy", librosa.amplitude_to_db(S))
    follow_advice(cli, cli.refuses("invert", "s.npy", saying="--scale db"))
    assert rms(read("s.inverted.wav")) == pytest.approx(rms(X), rel=0.02)


def test_slightly_negative_magnitudes_are_not_called_logarithms():
    with pytest.raises(specinvert.InputError, match=r"(?s)a linear spectrogram.*np\.maximum"):
        specinvert.invert(S - 1e-3)
