"""Reading audio: the right samples, or a message."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from support import SHARED, clip, error, needs_shared

from specinvert.files.audio.reading import read_audio
from specinvert.files.audio.writing import SignalFormat
from specinvert.notes import collected_notes

FORMATS = ["wav", "flac", "ogg", "mp3", "aiff"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_is_read_and_written(cli, suffix):
    soundfile.write(f"a.{suffix}", clip("percussive").T, 22050)
    assert error(read_audio(Path(f"a.{suffix}")).samples, clip("percussive")) < 0.4
    assert cli("invert", f"a.{suffix}", "-o", f"b.{suffix}", "-n", 9, "--json").json["sc_db"] < -10


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("share", [0.001, 0.5, 0.95])
def test_a_truncated_file_is_refused(cli, suffix, share):
    path = Path(f"a.{suffix}")
    soundfile.write(path, clip(), 22050)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    cli.refuses("invert", path, saying=path.name)


@pytest.mark.parametrize(
    ("name", "make", "saying"),
    [
        ("a.wav", lambda path: None, "does not exist"),
        ("a.wav", Path.touch, "empty"),
        ("a.wav", lambda path: path.write_text("not audio at all"), "neither audio"),
        ("a.wav", lambda path: soundfile.write(path, [], 8000), "no samples"),
        ("a.wav", lambda path: soundfile.write(path, [0, np.nan], 8000, "FLOAT"), "NaN"),
        ("a.npy", lambda path: path.write_text("text"), "np.save"),
        ("a.npy", lambda path: np.save(path, np.array([{}])), "Python objects"),
        ("a.npy", lambda path: np.save(path, np.array(["a", "b"])), "not numbers"),
        ("a.npy", lambda path: np.save(path, np.ones((40000, 2))), "audio"),
        ("a.npz", lambda path: np.savez(path, a=np.eye(9), b=np.eye(9)), "a (9, 9)"),
        ("a.npz", lambda path: np.savez(path, spectrogram=1, format_version=99), "Upgrade"),
    ],
)
def test_a_bad_file_is_refused(cli, name, make, saying):
    make(Path(name))
    cli.refuses("invert", name, saying=[name, saying])


def expected_samples(path):
    if "24bit-4byte" in path.name:  # the values that the files' own test suite states
        return np.array([[-96, 23052], [8388607, -8360672]]) / 2**23
    if "ulaw" in path.name:
        return soundfile.read(path)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)
        data = wavfile.read(path)[1]
    if data.dtype.kind == "f":
        return data
    return data / 128 - 1 if data.dtype.kind == "u" else data / 2.0 ** (8 * data.itemsize - 1)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("wav-variants/*.wav")), ids=lambda p: p.name)
def test_wav_variants(cli, path):
    assert np.allclose(read_audio(path, "float64").samples.T, expected_samples(path), atol=1e-12)
    cli("invert", path, "-o", "a.wav", "-n", 2)
    assert soundfile.read("a.wav")[0].shape == expected_samples(path).shape


@pytest.mark.parametrize("samples", [100, 2**31])
def test_a_rounded_rate_is_named_once(samples):
    with collected_notes() as notes:
        SignalFormat.choose(Path("a.wav"), None).fit_to((samples,), 8000.5, is_complex=False)
    assert [note.kind for note in notes] == ["rate-rounded"]


@pytest.mark.parametrize("name", ["o.wav", "o.wavex", "o.aiff"])
def test_float_audio_does_not_hold_the_time_of_writing(tmp_path, name):
    """So the same samples give the same bytes."""
    path = tmp_path / name
    samples = clip(samples=2000)
    SignalFormat.choose(path, "FLOAT").write(path, [samples[None]], samples.shape, 16000)
    assert re.search(r"time stamp : (\d+)", soundfile.info(path).extra_info)[1] == "0"
    assert np.array_equal(soundfile.read(path, dtype="float32")[0], samples)
