"""Inputs that give bad audio and no error in other tools."""

import shlex
import tracemalloc

import librosa
import numpy as np
import pytest
from scipy import signal
from support import clip, db, error, magnitudes, noise, read, rms, tone

import specinvert
from specinvert import SpecinvertWarning

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


def follow_advice(cli, message):
    return cli(*shlex.split(message.partition("Try: specinvert ")[2]))


def test_a_log_mel_stops_with_a_command_that_works(cli):
    np.save("my $mel.npy", specinvert.analyze(X, preset="tacotron2").values[:, :100])
    saying = ["natural-log mel", "Presets that fit: tacotron2, hifigan, vits.", "80 rows"]
    follow_advice(cli, cli.refuses("invert", "my $mel.npy", saying=saying))
    assert db(rms(read("my $mel.inverted.wav")) / rms(X)) == pytest.approx(0, abs=1)
    report = cli("inspect", "my $mel.npy").out
    assert "hifigan: 80 bands" in report and "--preset tacotron2" in report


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


@pytest.mark.parametrize("power", [1, 2])
def test_tones_stay_20_db_apart(cli, power):
    np.save("s.npy", magnitudes(tone(1000, 0.5) + tone(3000, 0.05)) ** power)
    outcome = cli("invert", "s.npy", *["--power", 2] * (power == 2))
    assert ("power 1" in outcome.err) == (power == 1)
    spectrum = np.abs(np.fft.rfft(read("s.inverted.wav"), 22050))
    assert db(rms(spectrum[900:1100]) / rms(spectrum[2900:3100])) == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize(
    ("made_by", "read_as"),
    [("tacotron2", "coqui"), ("coqui", "tacotron"), ("tacotron2", "whisper")],
)
def test_a_range_that_the_preset_cannot_give_warns(made_by, read_as):
    values = specinvert.analyze(X, preset=made_by).values
    with pytest.warns(SpecinvertWarning, match=f"{read_as} gives about.*{made_by}"):
        specinvert.invert(values, preset=read_as, n_iter=0)


def test_decibels_from_the_peak_work_and_say_that_the_level_is_lost():
    values = librosa.amplitude_to_db(S, ref=np.max)
    with pytest.warns(SpecinvertWarning, match="absolute level is lost"):
        audio = specinvert.invert(values, scale="db").audio
    assert rms(audio) == pytest.approx(0.05, rel=0.1)
    assert db(error(magnitudes(audio * rms(X) / rms(audio), n_fft=1024), S)) < -25
    exact = specinvert.invert(values, scale="db", ref=S.max()).audio
    assert rms(exact) == pytest.approx(rms(X), rel=0.02)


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


@pytest.mark.parametrize("fs", [8000, 1])
def test_scipys_default_spectrogram(fs):
    density = signal.spectrogram(tone(1000, sr=8000), fs)[2]
    with pytest.warns(SpecinvertWarning) as caught:
        audio = specinvert.invert(density, preset="scipy-spectrogram", sr=8000).audio
    assert "so little overlap" in str(caught[0].message) and len(caught) == 1 + (fs == 1)
    assert len(audio) == pytest.approx(8000, abs=224)
    assert np.abs(np.fft.rfft(audio, 8000)).argmax() == pytest.approx(1000, abs=18)
    assert db(np.sqrt(2) * rms(audio) / 0.25) == pytest.approx(0, abs=1)


def test_a_huge_fft_needs_a_small_multiple_of_its_spectrogram():
    mel = np.abs(noise((512, 512), dtype="f4"))
    tracemalloc.start()
    specinvert.invert(
        mel,
        sr=44100,
        n_fft=17640,
        win_length=4410,
        hop_length=441,
        n_mels=512,
        layout="ft",
        n_iter=1,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * (4 * 8821 * 512)


def test_bytes_need_their_range_and_can_be_flipped(cli):
    mel = librosa.amplitude_to_db(librosa.feature.melspectrogram(y=X, n_mels=80, power=1))
    np.save("s.npy", np.round(np.interp(mel, (-70, 10), (0, 255)))[::-1].astype("u1"))
    cli.refuses("invert", "s.npy", saying=["value_range", "flip"])
    cli("invert", "s.npy", "--scale", "db", "--value-range", "-70:10", "--n-mels", 80, "--flip")
    found = librosa.feature.melspectrogram(y=read("s.inverted.wav"), n_mels=80, power=1)
    assert db(error(found, librosa.db_to_amplitude(mel))) < -25


def test_a_trailing_axis_of_real_and_imaginary_is_complex():
    z = librosa.stft(X, n_fft=1024)
    audio = specinvert.invert(np.stack([z.real, z.imag], axis=-1), n_iter=12).audio
    assert np.array_equal(audio, specinvert.invert(z, n_iter=12).audio) and error(audio, X) < 1e-3


@pytest.mark.parametrize("solver", ["auto", "pghi,fgla", "gladmm", "dm"])
def test_masked_bins_keep_their_phase(backend, solver):
    z, mask = librosa.stft(X, n_fft=1024), np.arange(513)[:, None] + 0 * S < 30
    wrong = np.where(mask, z, S * np.exp(9j * noise(S.shape))).astype("c8")
    held, free = (
        error(
            librosa.stft(specinvert.invert(wrong, solver=solver, phase_mask=m).audio, n_fft=1024)[
                mask
            ],
            z[mask],
        )
        for m in (mask, None)
    )
    assert held < 0.03 and held < free / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phase_mask": S > 1}, "needs phases"),
        ({"phase_mask": S > 1, "init": X, "solver": "af"}, "cannot keep phases"),
        ({"phase_mask": np.ones((3, 3)), "init": X}, "513 bins in 101 frames"),
        ({"fmax": 8000}, "Give n_mels"),
        ({"n_mels": 80}, "513 rows, but n_mels is 80"),
        ({"preset": "whispr"}, "whisper"),
        ({"n_fft": 2**21}, "at most"),
        ({"mel_basis": -np.ones((4, 513))}, "not negative"),
        ({"scale": "log10", "value_scale": 0.01}, "cannot be on the scale"),
    ],
)
def test_settings_that_cannot_hold_are_refused(settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(S, **settings)


def test_magnitudes_given_as_a_start_are_questioned():
    with pytest.warns(SpecinvertWarning, match="look like magnitudes"):
        specinvert.invert(S, init=10 * S, n_iter=0)


def test_slightly_negative_magnitudes_are_not_called_logarithms():
    with pytest.raises(specinvert.InputError, match=r"(?s)a linear spectrogram.*np\.maximum"):
        specinvert.invert(S - 1e-3)
