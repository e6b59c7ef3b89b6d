"""Each guess is printed, has a setting that turns it off, and mutes no check."""

import numpy as np
import pytest
from support import clip, rms, tone

import specinvert
from specinvert import SpecinvertWarning

X = 0.3 * clip(samples=16000)


def values(**settings):
    return specinvert.analyze(X, **settings).values


LOGS = values(n_fft=256, scale="ln")
#: For each guessed setting: the array, its flags, what is printed, and the flags that stop it.
GUESSES = {
    "layout": (values(n_fft=1024).T, [], "layout time-first", ["--layout", "time-first"]),
    "n_fft": (values(n_fft=256), [], "n_fft 256", ["--n-fft", 256]),
    "n_mels": (
        values(preset="kaldi", n_mels=40),
        ["--preset", "kaldi"],
        "n_mels 40",
        ["--n-mels", 40],
    ),
    "energy": (
        values(preset="kaldi-mfcc", energy=True),
        ["--preset", "kaldi-mfcc"],
        "energy true",
        ["--energy"],
    ),
    "two_sided": (values(n_fft=256, two_sided="fft"), [], "two_sided fft", ["--two-sided", "fft"]),
    "stats": (
        values(preset="lhotse", stats="own"),
        ["--preset", "lhotse"],
        "normalised by statistics",
        ["--stats", "none"],
    ),
    "gain": (
        values(preset="scipy-spectrogram", gain=22050**0.5, overlap=0.75),
        ["--preset", "scipy-spectrogram", "--overlap", 0.75],
        "default fs of 1",
        ["--gain", 1],
    ),
    "ref": (
        values(n_fft=256, scale="db", ref="max"),
        ["--scale", "db"],
        "level is lost",
        ["--ref", 1],
    ),
    "n_frames": (
        np.pad(LOGS, [(0, 0), (0, 9)]),
        ["--scale", "ln", "--n-frames", "auto"],
        "n_frames [251]",
        ["--n-frames", 260],
    ),
}


@pytest.mark.parametrize("name", GUESSES)
def test_a_guess_is_printed_and_can_be_turned_off(cli, name):
    array, flags, saying, stopping = GUESSES[name]
    np.save("s.npy", array)
    guessing = cli("invert", "s.npy", *flags, "-n", 1, "--json")
    assert guessing.json["origins"][name] == "guessed" and saying in guessing.err
    told = cli("invert", "s.npy", *flags, *stopping, "-n", 1, "--json")
    assert told.json["origins"][name] == "given" and saying not in told.err


def test_stats_none_keeps_the_true_level():
    """Half of this is digital silence, so its rows lie around zero as normalised ones do."""
    signal = np.concatenate([X, np.zeros_like(X)])
    features = specinvert.analyze(signal, preset="kaldi", n_mels=80).values
    audio = specinvert.invert(features, preset="kaldi", stats="none", strict=True).audio
    assert rms(audio) == pytest.approx(rms(signal), rel=0.1)


def test_lost_statistics_do_not_mute_the_check_of_the_level():
    signal = np.concatenate([np.zeros(30000, "f4"), tone(440, sr=16000)[:400]])
    features = specinvert.analyze(signal, preset="nemo").values
    with pytest.warns(SpecinvertWarning) as caught:
        peak = np.abs(specinvert.invert(features, preset="nemo").audio).max()
    assert peak > 100 and any("far above full scale" in str(entry.message) for entry in caught)


def test_an_earlier_doubt_does_not_mute_it_either():
    with pytest.warns(SpecinvertWarning) as caught:
        specinvert.invert(1000 * values(n_fft=1024)[::-1], n_iter=1)
    first, second = (str(entry.message) for entry in caught)
    assert "upside down" in first and "far above full scale" in second
