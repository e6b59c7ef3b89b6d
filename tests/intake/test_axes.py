"""Which axis of an array is which, and what its rows are."""

import shlex

import librosa
import numpy as np
import pytest
from support import clip, db, error, magnitudes, noise, read

import specinvert

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


def follow_advice(cli, message):
    return cli(*shlex.split(message.partition("Try: specinvert ")[2]))


@pytest.mark.parametrize("shape", [(80, 250), (376, 80)])
def test_80_rows_are_not_taken_for_an_fft(shape):
    with pytest.raises(specinvert.InputError, match="80 rows suggest mel"):
        specinvert.invert(np.abs(noise(shape)))


@pytest.mark.parametrize("frames", [40, 80, 120, 128, 256])
@pytest.mark.parametrize("said", [{"preset": "tensorflow"}, {"layout": "time-first"}])
def test_a_count_of_frames_is_not_taken_for_bands(frames, said):
    values = np.abs(librosa.stft(X, n_fft=512, hop_length=128)).T[:frames]
    found, known = (
        specinvert.invert(values, hop_length=128, n_iter=1, **said, **more).audio
        for more in ({}, {"n_fft": 512})
    )
    np.testing.assert_array_equal(found, known)


def test_80_bands_are_doubted_where_the_frames_could_be_an_ffts_rows():
    values = librosa.feature.melspectrogram(y=X, hop_length=128, n_mels=80, power=1).T[:129]
    with pytest.warns(specinvert.SpecinvertWarning, match="80 rows .* suggest mel bands"):
        specinvert.invert(values, layout="time-first", n_iter=1)


def test_time_first_is_recognised_and_reported(cli):
    np.save("s.npy", magnitudes(np.resize(X, 1171 * 80), n_fft=320, hop_length=80).T)
    assert "time-first" in cli("invert", "s.npy", "--n-fft", 320, "--hop-length", 80, "-n", 2).err
    assert len(read("s.inverted.wav")) == 1171 * 80
    cli.refuses("invert", "s.npy", "--n-fft", 400, saying=["neither axis", "--layout"])
    cli.refuses("invert", "s.npy", saying="--layout time-first")
    np.save("square.npy", np.load("s.npy")[:161])
    follow_advice(
        cli, cli.refuses("invert", "square.npy", "--n-fft", 320, saying=["both", "--layout"])
    )


@pytest.mark.parametrize(("dropped", "rows"), [("nyquist", np.s_[:-1]), ("dc", np.s_[1:])])
def test_a_dropped_row(dropped, rows):
    with pytest.raises(specinvert.InputError, match=r"(?s)512 rows.*513.*dropped"):
        specinvert.invert(S[rows], n_fft=1024)
    audio = specinvert.invert(S[rows], n_fft=1024, dropped=dropped).audio
    assert db(error(magnitudes(audio, n_fft=1024), S)) < -22


def test_a_trailing_axis_of_real_and_imaginary_is_complex():
    z = librosa.stft(X, n_fft=1024)
    audio = specinvert.invert(np.stack([z.real, z.imag], axis=-1), n_iter=12).audio
    assert np.array_equal(audio, specinvert.invert(z, n_iter=12).audio) and error(audio, X) < 1e-3


@pytest.mark.parametrize("flags", [["--n-fft", 256], ["--n-mels", 80]], ids=str)
def test_the_advised_fft_is_that_of_the_likelier_axis(cli, flags):
    np.save("s.npy", S.T)  # 101 frames are also the bins of a usual FFT
    follow_advice(cli, cli.refuses("invert", "s.npy", *flags, saying="--n-fft 1024"))
    assert error(magnitudes(read("s.inverted.wav"), n_fft=1024), S) < 0.1
