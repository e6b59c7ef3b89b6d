"""`sharpen`, beside SciPy's Gaussian filter, and how `auto` tells a blurred mel from a true one."""

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import ROOT, SHARED, clip, error, needs_shared, noise

import specinvert
from specinvert.api.arguments import read_input
from specinvert.checks.blur import LOOKS_BLURRED, measure_contrast

TACOTRON = {"preset": "tacotron2"}


def log_mel(signal):
    return specinvert.analyze(signal, **TACOTRON).values


def blurred(mel):
    return gaussian_filter(mel, (0.7, 1))


def observed(mel, **settings):
    return read_input(mel, TACOTRON | settings).clips[0].observation


def chosen(mel, **settings):
    result = specinvert.invert(mel, **TACOTRON, sharpen="auto", n_iter=1, **settings)
    return result.diagnostics["noticed"]["sharpen"]


def test_it_is_an_unsharp_mask_that_keeps_each_frames_energy():
    mel = noise((80, 60)) / 3 - 3
    found = observed(mel, sharpen=0.7).bounds(0, 60).low[0].T
    mask = np.exp(mel + 0.7 * (mel - gaussian_filter(mel, (1.5, 1))))
    change = (found / mask)[6:-6, 4:-4]  # SciPy mirrors the edges
    assert np.allclose(change, change[0])
    assert np.allclose(*np.linalg.norm([found, np.exp(mel)], axis=1))


@given(first=st.integers(0, 50), count=st.integers(1, 10))
def test_a_range_of_frames_is_that_of_the_whole(first, count):
    bounds = observed(noise((80, 60)) - 5, sharpen=1).bounds
    assert np.allclose(bounds(first, first + count).low, bounds(0, 60).low[:, first:][:, :count])


def test_floors_and_missing_cells_keep_their_bounds():
    mel = np.maximum(log_mel(clip()) - 5, np.log(1e-5))
    mel[:, 30:33] = np.nan
    plain, sharp = (observed(mel, missing="nan", sharpen=k).bounds(0, 80) for k in (0, 1))
    free = plain.low != plain.high
    assert 0.1 < free.mean() < 0.9 and np.isfinite(sharp.low).all()
    assert (sharp.high[free] == plain.high[free]).all() and not sharp.low[free].any()


def test_auto_moves_a_blurred_mel_toward_the_true_one():
    mel = log_mel(clip())
    plain, sharp = (
        log_mel(specinvert.invert(blurred(mel), **TACOTRON, sharpen=k).audio) for k in (0, "auto")
    )
    # A blur of logarithms also lowers each frame's level, which sharpening leaves as it is.
    shapes = [np.exp(m) / np.linalg.norm(np.exp(m), axis=0) for m in (mel, plain, sharp)]
    loud = np.exp(mel).sum(axis=0) > 1
    true, plain, sharp = (shape[:, loud] for shape in shapes)
    assert error(sharp, true) < 0.8 * error(plain, true)


def test_auto_leaves_true_mels_alone():
    telephone = librosa.resample(clip(), orig_sr=22050, target_sr=8000)
    narrow = librosa.resample(telephone, orig_sr=8000, target_sr=22050)
    for signal in clip(), clip("percussive"), narrow, np.zeros(9000), clip()[3000:3600]:
        assert chosen(log_mel(signal)) == 0
    assert chosen(blurred(log_mel(narrow))) > 0.5


def test_each_clip_has_its_own_strength():
    mels = np.stack([mel := log_mel(clip()), blurred(mel)])
    settings = {**TACOTRON, "n_iter": 3}
    audio = specinvert.invert(
        mels, n_frames=[mel.shape[1]] * 2, batched=True, sharpen="auto", **settings
    ).audio
    assert (audio[0] == specinvert.invert(mel, **settings).audio).all()
    assert (audio[1] == specinvert.invert(mels[1], sharpen=chosen(mels[1]), **settings).audio).all()


def test_a_linear_spectrogram_takes_only_auto():
    linear = specinvert.analyze(clip(), n_fft=512)
    with pytest.raises(specinvert.InputError, match="sharpen is for mel"):
        specinvert.invert(linear, sharpen=0.5)
    plain, auto = (specinvert.invert(linear, n_iter=2, sharpen=k).audio for k in (None, "auto"))
    assert (plain == auto).all()


def test_a_blurred_mel_draws_a_note(cli):
    np.save("true.npy", log_mel(clip()))
    np.save("blurred.npy", blurred(log_mel(clip())))
    words = ("--preset", "tacotron2", "-n", 3)
    assert "sharpen" not in cli("invert", "true.npy", *words).err
    assert "--sharpen auto" in cli("invert", "blurred.npy", *words).err
    assert "sharpen" not in cli("invert", "blurred.npy", *words, "--sharpen", 0).err
    assert "sharpened by" in cli("invert", "blurred.npy", "-c", ROOT / "configs/tts-mel.yaml").err
    assert "warning" not in cli("invert", "blurred.npy", *words[:2], "--sharpen", 3).err


@needs_shared
def test_a_real_prediction_looks_blurred_and_a_real_recording_does_not():
    predicted, true = (
        measure_contrast(observed(np.load(SHARED / "spectrograms" / f"{name}.npy")))
        for name in ("fastspeech2_predicted_mel", "tacotron2_mel_ljspeech_13091")
    )
    assert predicted < LOOKS_BLURRED and true > 2 * LOOKS_BLURRED
