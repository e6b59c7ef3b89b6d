"""NumPy's and MATLAB's files of named arrays, and the settings beside the arrays."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from support import (
    SPEECH,
    clip,
    magnitudes,
    read,
)

from specinvert.files.sources import read_source
from specinvert.notes import collected_notes

BASE = np.arange(24.0).reshape(4, 6)
X = clip(samples=12800)
S = magnitudes(X, n_fft=512)


def test_a_data_file_cannot_name_another(cli):
    np.save("w.npy", np.hanning(512))
    np.savez("a.npz", s=S, window="w.npy")
    np.savez("b.npz", spectrogram=S, format_version=1, settings='{"window": "w.npy"}')
    for name in "a.npz", "b.npz":
        cli.refuses("invert", name, saying="names another file")
    cli("analyze", SPEECH, "-o", "own.png", "--n-fft", 512, "--window", "w.npy")
    assert cli("invert", "own.png", "-n", 1).err == ""


def test_a_version_4_mat_file(cli):
    scipy.io.savemat("s.mat", {"s": S, "fs": 8000.0, "center": 1.0}, format="4")
    source = read_source(Path("s.mat"), {})
    assert np.array_equal(source.values, S) and source.stored == {"sr": 8000, "center": True}


@pytest.mark.parametrize("name", ["s.npz", "s.mat"])
def test_any_key_and_a_rate_beside_it(cli, name):
    content = {"anything": S, "fs": 8000, "hop_length": 128, "freqs": np.arange(257)}
    np.savez_compressed(name, **content, extra=np.array({})) if "npz" in name else scipy.io.savemat(
        name, content
    )
    np.save("plain.npy", S)
    cli("invert", name, "-n", 3)
    cli("invert", "plain.npy", "-n", 3)
    assert soundfile.info("s.inverted.wav").samplerate == 8000
    assert np.array_equal(read("s.inverted.wav"), read("plain.inverted.wav"))


@pytest.mark.slow
def test_bad_matlab_files(cli):
    scipy.io.savemat("s.mat", {"s": BASE})
    data = Path("s.mat").read_bytes()
    for damaged in data[:200], data[:176] + b"\xff" + data[177:]:  # the second: an unknown type
        Path("s.mat").write_bytes(damaged)
        cli.refuses("invert", "s.mat", saying="damaged")


@pytest.mark.parametrize("name", ["s.npy", "s.npz"])
def test_a_truncated_array_is_refused(cli, name):
    (np.save if name.endswith("y") else np.savez)(name, np.ones((257, 40)))
    Path(name).write_bytes(Path(name).read_bytes()[:5000])
    cli.refuses("invert", name, saying="truncated")


@pytest.mark.parametrize(("name", "save"), [("s.npz", np.savez), ("s.mat", scipy.io.savemat)])
def test_members_that_are_not_used_are_named(cli, name, save):
    content = {"s": S, "fs": 8000, "step": 128, "meta": np.array([{"a": 1}])}
    if save is np.savez:
        save(name, **content)
    else:
        save(name, content)
    with collected_notes() as notes:
        read_source(Path(name), {})
    named = {note.kind: note.fields["names"] for note in notes}
    assert named == {"unread-members": "meta", "unused-members": "step"}


@pytest.mark.parametrize(("name", "protocol"), [("it's.pkl", 0), ("s.npy", 2), ("s.bin", 5)])
def test_a_pickle_is_named_with_the_way_to_convert_it(cli, name, protocol):
    Path(name).write_bytes(pickle.dumps(S, protocol))
    message = cli.refuses("invert", name, saying="Python pickle")
    exec(message.partition("in Python: ")[2], {"np": np})
    assert np.array_equal(np.load("array.npy"), S)
