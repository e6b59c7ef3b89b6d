"""An array that cannot be read as it is stops with advice that fits it."""

import re
import shlex

import librosa
import numpy as np
import pytest
from support import clip, db, magnitudes, read, rms

import specinvert
from specinvert.notes import collected_notes
from specinvert.settings.presets import preset_names

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


def follow_advice(cli, message):
    return cli(*shlex.split(message.partition("Try: specinvert ")[2]))


def test_a_log_mel_stops_with_a_command_that_works(cli):
    np.save("my $mel.npy", specinvert.analyze(X, preset="tacotron2").values[:, :100])
    saying = ["natural-log mel", "Presets that fit: tacotron2, hifigan", "80 rows"]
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


def presets_in(message):
    found = re.search(r"Presets that fit: ([^.]*)\.", message)
    return found[1].split(", ") if found else []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::specinvert.SpecinvertWarning")
@pytest.mark.parametrize("name", preset_names())
def test_the_presets_that_fit_are_those_of_the_leading_candidates(name):
    values = specinvert.analyze(X, preset=name).values
    report = specinvert.inspect(values)
    best, *others = report["candidates"]
    leading = [best] + [candidate for candidate in others if candidate["tied"]]
    named = [candidate["settings"].get("preset") for candidate in leading]
    expected = [preset for preset in dict.fromkeys(named) if preset]
    assert list(report["presets"]) == expected

    try:
        specinvert.invert(values, n_iter=0)
    except specinvert.InputError as refusal:
        assert presets_in(str(refusal)) == expected
    else:
        assert values.min() >= 0  # only magnitudes pass as they are


def test_cepstra_are_not_said_to_fit_presets_of_bands():
    with pytest.raises(specinvert.InputError) as refusal:
        specinvert.invert(librosa.feature.mfcc(y=X))
    # The second stands for torchaudio's MFCC, which has no preset of its own.
    assert set(presets_in(str(refusal.value))) == {"librosa-mfcc", "torchaudio-mel"}


def presets_after_doubt(values, **settings):
    with collected_notes() as notes:
        specinvert.invert(values, preset="whisper", n_iter=0, **settings)
    (doubt,) = [note for note in notes if "presets" in note.fields]
    return presets_in(doubt.text)


def test_a_doubted_presets_rivals_follow_what_the_user_knows():
    values = specinvert.analyze(X, preset="speecht5").values - 1
    lists = []
    for known in {}, {"sr": 16000}, {"sr": 22050}, {"duration": len(values) * 256 / 16000}:
        lists.append(presets_after_doubt(values, **known))
        assert lists[-1] == list(specinvert.inspect(values, **known)["presets"])
    assert (lists[1][0], lists[2][0]) == ("speecht5", "parallel-wavegan")


def test_a_doubted_presets_rivals_are_found_in_a_padded_batch():
    mel = specinvert.analyze(X, preset="tacotron2").values
    batch = np.stack([mel, mel])
    batch[1, :, 60:] = 0
    assert presets_after_doubt(batch, n_frames=[mel.shape[1], 60])[0] == "tacotron2"
