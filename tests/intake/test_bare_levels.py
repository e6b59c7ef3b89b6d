"""A bare array comes back at the level of the stored one, or a warning says why not."""

import numpy as np
import pytest
from support import clip, db, noise, rms, tone

import specinvert
from specinvert.notes import Severity, collected_notes
from specinvert.settings.presets import preset_names, preset_settings

SAMPLES = 12000
SPEECH = clip(samples=4000 + SAMPLES)[4000:]
SPEECH = SPEECH / np.abs(SPEECH).max()


def sounds(seed):
    """Signals on which a guess may misfire, at seeded levels."""
    rng = np.random.default_rng(seed)
    third = np.arange(SAMPLES) < rng.uniform(0.5, 0.7) * SAMPLES
    sine = tone(rng.uniform(100, 3000), 1, 1)[:SAMPLES]
    return {
        "silence": np.zeros(SAMPLES),
        "partly silence": 0.3 * SPEECH * third,
        "very quiet": 10 ** rng.uniform(-4.5, -3) * SPEECH,
        "quiet noise": 10 ** rng.uniform(-5, -3) * noise(SAMPLES, seed),
        "full scale": SPEECH,
        "very loud": 10 ** rng.uniform(0.5, 2) * SPEECH,
        "DC": np.full(SAMPLES, rng.uniform(0.1, 0.9)),
        "a tone": rng.uniform(0.01, 1) * sine,
        "a quiet tone": 1e-4 * sine,
    }


def inverted(values, **settings):
    """Return the audio's RMS, and the kinds of its warnings."""
    with collected_notes() as notes:
        audio = specinvert.invert(values, n_iter=3, threads=1, **settings).audio
    return rms(audio), {note.kind for note in notes if note.severity is not Severity.REMARK}


@pytest.mark.parametrize(("seed", "preset"), list(enumerate(preset_names())))
def test_a_bare_array_has_the_stored_level_or_a_warning(seed, preset):
    own = {"sr": preset_settings(preset).get("sr", 16000), "preset": preset}
    for name, signal in sounds(seed).items():
        with collected_notes():
            stored = specinvert.analyze(signal.astype("f4"), **own)
        stored_level, usual_warnings = inverted(stored)
        level, warnings = inverted(stored.values, **own, length=SAMPLES)
        is_same = abs(db((level + 1e-9) / (stored_level + 1e-9))) < 1
        assert is_same or warnings - usual_warnings, name


@pytest.mark.parametrize("preset", ["kaldi", "lhotse", "kaldi-mfcc"])
@pytest.mark.parametrize("name", ["partly silence", "very quiet", "full scale"])
def test_speech_is_not_taken_for_normalised_rows_or_an_energy(preset, name):
    stored = specinvert.analyze(sounds(0)[name].astype("f4"), preset=preset)
    level, warnings = inverted(stored.values, preset=preset, strict=True)
    assert not warnings and level == pytest.approx(inverted(stored)[0], rel=0.02)


@pytest.mark.parametrize("divided", [False, True])
@pytest.mark.parametrize("name", ["partly silence", "full scale"])
def test_the_rows_show_whether_kaldis_sums_divided_them(divided, name):
    features = specinvert.analyze(sounds(0)[name].astype("f4"), preset="kaldi").values
    speaker = specinvert.analyze(0.5 * clip(), preset="kaldi").values.astype(float)
    sums = [[*speaker.sum(axis=0), len(speaker)], [*(speaker**2).sum(axis=0), 0]]
    normalised = (features - speaker.mean(axis=0)) / (speaker.std(axis=0) if divided else 1)
    level, warnings = inverted(normalised, preset="kaldi", stats=np.array(sums))
    assert not warnings and level == pytest.approx(inverted(features, preset="kaldi")[0], rel=0.05)


def test_zeros_on_the_default_floor_are_silence():
    settings = {"scale": "db", "normalize": "density", "n_mels": 40}
    stored = specinvert.analyze(np.zeros(SAMPLES, "f4"), **settings)
    assert not specinvert.invert(stored).audio.any()
    assert not specinvert.invert(stored.values, **settings).audio.any()
