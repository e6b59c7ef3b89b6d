"""Values that were normalised as a whole."""

import librosa
import numpy as np
import pytest
import soundfile
from oracles import X, measure_stoi_and_level
from support import error, read

import specinvert
from specinvert import InputError, SpecinvertWarning

MEL = {"preset": "librosa-mel", "scale": "db"}
FORMULAS = {
    "mean": lambda values: values - values.mean(),
    "standard": lambda values: (values - values.mean()) / values.std(),
    "min-max": lambda values: (values - values.min()) / np.ptp(values),
}


def decibels(top_db=80):
    return librosa.power_to_db(librosa.feature.melspectrogram(y=X), top_db=top_db)


@pytest.mark.parametrize("word", FORMULAS)
def test_analyze_rescales_between_the_scale_and_the_line(word):
    found = specinvert.analyze(X, rescale=word, top_db=80, value_scale=2, value_offset=-1, **MEL)
    assert error(found.values, 2 * FORMULAS[word](decibels()) - 1) < 1e-6
    expected = specinvert.invert(specinvert.analyze(X, top_db=80, **MEL), n_iter=0).audio
    assert error(specinvert.invert(found, n_iter=0).audio, expected) < 1e-4


@pytest.mark.parametrize("name", ["s.npy", "s.npz", "s.png"])
def test_a_stored_file_keeps_its_level(cli, name):
    soundfile.write("a.wav", X, 22050, "FLOAT")
    cli("analyze", "a.wav", "--preset", "tacotron2", "--rescale", "standard", "-o", name)
    assert cli("invert", name, "-n", 10).err == ""
    assert abs(measure_stoi_and_level(read("s.inverted.wav"))[1]) < 0.5


@pytest.mark.parametrize("word", FORMULAS)
def test_a_bare_array_is_recognised_and_gets_its_slope_from_top_db(word):
    plain = decibels(60)
    with pytest.warns(SpecinvertWarning, match="level is lost") as caught:
        found = specinvert.invert(FORMULAS[word](plain), top_db=60, n_iter=0, **MEL)
    expected = specinvert.invert(plain, top_db=60, n_iter=0, **MEL).audio
    assert len(caught) == 1 and word in str(caught[0].message)
    assert error(found.audio / found.audio.std(), expected / expected.std()) < 1e-3
    again = specinvert.invert(FORMULAS[word](plain), **found.settings)
    assert error(again.audio, found.audio) < 1e-4


@pytest.mark.parametrize(
    "settings",
    [MEL, MEL | {"top_db": 60}, {"preset": "tacotron2"}, {"n_fft": 512, "scale": "log10"}],
)
def test_with_no_floor_to_go_by_the_slope_is_measured(settings):
    plain = specinvert.analyze(X, **settings).values
    settings = {name: value for name, value in settings.items() if name != "top_db"}
    with pytest.warns(SpecinvertWarning, match="is lost"):
        found = specinvert.invert(FORMULAS["standard"](plain), n_iter=0, **settings)
    assert found.settings["rescale"][1] == pytest.approx(plain.std(), rel=0.07)


def test_sharpening_is_not_advised_and_the_guess_can_be_turned_off(cli):
    np.save("s.npy", FORMULAS["standard"](decibels()))
    words = ("invert", "s.npy", "--preset", "librosa-mel", "--scale", "db", "-n", 30)
    said = cli(*words, "-o", "a.wav").err
    assert "rescale standard" in said and "sharpen" not in said
    assert measure_stoi_and_level(read("a.wav"))[0] > 0.9
    assert "rescale" not in cli(*words, "--rescale", "none", "-o", "b.wav").err


@pytest.mark.parametrize("word", FORMULAS)
def test_linear_values_and_silence_are_rescaled_too(word):
    plain = specinvert.analyze(X, n_fft=512).values
    with pytest.warns(SpecinvertWarning, match="level is lost"):
        found = specinvert.invert(FORMULAS[word](plain), rescale=word, n_fft=512, n_iter=10)
    assert measure_stoi_and_level(found.audio)[0] > 0.95
    silence = specinvert.analyze(np.zeros(8000), rescale=word, **MEL)
    assert not specinvert.invert(silence, n_iter=1).audio.any()


def test_a_stream_takes_only_numbers():
    with pytest.raises(InputError, match="rescale needs the whole signal"):
        specinvert.Stream(rescale="mean", **MEL)
    plain = decibels()[:, :12]
    found = specinvert.Stream(rescale="-30:12", lookahead=0, n_iter=1, **MEL).push(
        (plain + 30) / 12
    )
    assert error(found, specinvert.Stream(lookahead=0, n_iter=1, **MEL).push(plain)) < 1e-2
