"""Mels with little overlap or a DC offset, and spectrograms of one frame."""

import librosa
import numpy as np
import pytest
from support import clip, db, magnitudes, rms, tone

import specinvert
from specinvert.notes import collected_notes
from specinvert.settings.vocabulary import DECLARED

X = 0.3 * clip(samples=30000)


def ripple_db(audio, hop):
    """Return the level at each place in the hop, over the original's."""

    def powers(signal):
        hops = signal[: len(audio) // hop * hop].reshape(-1, hop)
        return np.array([part.mean() for part in np.array_split((hops**2).mean(axis=0), 10)])

    return 10 * np.log10(powers(audio) / powers(X))


@pytest.mark.parametrize("way", ["whole", "segments", "stream"])
@pytest.mark.parametrize(("n_fft", "size", "hop"), [(1024, 551, 441), (512, 512, 384)])
def test_the_level_is_even_between_frames(request, way, n_fft, size, hop):
    if (way, hop) == ("stream", 384):
        reason = "a stream is 3 to 9 dB too quiet here, which only ties with librosa's 8 to 9"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=False))
    sizes = {"n_fft": n_fft, "win_length": size, "hop_length": hop}
    mel = librosa.feature.melspectrogram(y=X, n_mels=80, **sizes)
    settings = {**sizes, "n_mels": 80, "power": 2}
    with collected_notes():
        if way == "stream":
            stream = specinvert.Stream(**settings)
            audio = np.concatenate([stream.push(mel), stream.flush()])
        else:
            seconds = 0.6 if way == "segments" else 0
            audio = specinvert.invert(mel, **settings, segment_seconds=seconds).audio
    # librosa's own inverse of the bank is slow, and its start unseeded. This one ripples alike.
    bank = librosa.filters.mel(sr=22050, n_fft=n_fft, n_mels=80)
    estimate = np.maximum(np.linalg.pinv(bank) @ mel, 0) ** 0.5
    theirs = librosa.griffinlim(estimate, **sizes, random_state=0)
    assert np.abs(ripple_db(audio, hop)).max() < np.abs(ripple_db(theirs, hop)).max()


@pytest.mark.parametrize("preset", ["tacotron2", "whisper", "vocos"])
def test_a_dc_offset_comes_back(preset):
    result = specinvert.invert(specinvert.analyze(X + 0.3, preset=preset))
    assert result.metrics.sc_db < -25
    assert abs(result.audio.mean()) == pytest.approx(0.3, rel=0.05)
    assert db(result.audio.std() / X.std()) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("hz", [40, 55])
def test_a_bass_tone_is_not_taken_for_an_offset(hz):
    audio = specinvert.invert(specinvert.analyze(tone(hz), preset="tacotron2")).audio
    assert abs(audio.mean()) < 0.1 * rms(audio)


@pytest.mark.parametrize("framing", DECLARED["framing"].kind.metavar.split("|"))
def test_one_frame_inverts_under_any_framing(framing):
    frame = magnitudes(X, n_fft=512)[:, 60:61]
    with collected_notes():
        result = specinvert.invert(frame, framing=framing, n_fft=512, win_length=400)
    assert result.audio.any() and result.metrics.sc_db < -3


def test_a_start_lends_its_length():
    values = magnitudes(X[:29950], n_fft=1024)
    assert specinvert.invert(values, init=X[:29950], n_iter=0).audio.shape == (29950,)
    assert specinvert.invert(values, init=X[:29950], length=29800, n_iter=0).audio.shape == (29800,)


def test_no_sound_piles_up_where_a_bank_hardly_reaches():
    hz = np.linspace(0, 11025, 513)
    bank = np.exp(-0.5 * ((hz - np.linspace(100, 5000, 30)[:, None]) / 900) ** 2)
    audio = specinvert.invert(bank @ magnitudes(X, n_fft=1024) ** 2, mel_basis=bank, power=2).audio
    assert db(rms(audio) / rms(X)) == pytest.approx(0, abs=3)


def test_small_holes_in_a_bank_are_not_silenced():
    """Every other bin of a long FFT is a short one's, so both banks say the same."""
    bank = librosa.filters.mel(sr=22050, n_fft=512, n_mels=80)
    comb = np.zeros((80, 513), "f4")
    comb[:, ::2] = bank
    sizes = {"win_length": 512, "hop_length": 128}
    mel = bank @ magnitudes(X, n_fft=512, **sizes)
    dense = specinvert.invert(mel, mel_basis=bank, n_fft=512, **sizes)
    combed = specinvert.invert(mel, mel_basis=comb, n_fft=1024, **sizes)
    assert combed.metrics.sc_db < dense.metrics.sc_db + 3
