"""HDF5 files, and MATLAB's, which are HDF5 from version 7.3."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from scipy import signal
from support import clip, error, magnitudes, read

from specinvert.files.sources import read_source
from specinvert.notes import collected_notes

X = 0.3 * clip(samples=12800)
S = magnitudes(X, n_fft=256)


def test_hdf5_with_groups_attributes_and_links_to_other_files(cli):
    with h5py.File("other.h5", "w") as file:
        file["secret"] = S
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("utt/feats", data=S, compression="gzip")
        file["wave"], file["name"], file.attrs["sr"] = X, "text", 8000
        file["link"] = h5py.ExternalLink("other.h5", "secret")
        file.create_dataset("raw", (9, 9), "f4", external=[("other.h5", 0, 324)])
    source = read_source(Path("a.h5"), {})
    assert np.array_equal(source.values, S) and source.stored == {"sr": 8000}
    for key in "link", "raw":
        cli.refuses("invert", "a.h5", "--key", key, saying="unknown key")


@pytest.mark.parametrize("version", [5, 7.3])
def test_matlabs_spectrogram_needs_no_flags(cli, version):
    window = np.hamming(256)
    z = signal.stft(X, window=window, nperseg=256, noverlap=192, boundary=None)[2] * window.sum()
    saved = {"s": z, "window": 256.0, "noverlap": 192.0, "nfft": 256.0, "f": np.arange(129) * 31.25}
    scipy.io.savemat("a.mat", saved)
    if version == 7.3:
        with h5py.File("a.mat", "w", userblock_size=512) as file:
            for name, value in saved.items():
                file[name] = (
                    np.rec.fromarrays([z.T.real, z.T.imag], names="real,imag")
                    if name == "s"
                    else np.atleast_2d(value)
                )
        with Path("a.mat").open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
    assert cli("invert", "a.mat").err == ""
    assert (
        error(read("a.inverted.wav"), X) < 1e-3
        and soundfile.info("a.inverted.wav").samplerate == 8000
    )


def test_a_missing_extra_is_named(cli, monkeypatch):
    h5py.File("a.h5", "w").close()
    monkeypatch.setitem(sys.modules, "h5py", None)
    cli.refuses("invert", "a.h5", saying=["h5py", "[files]"])


def read_with_notes(name, **given):
    with collected_notes() as notes:
        source = read_source(Path(name), given)
    return source, {note.kind: note.fields for note in notes}


def test_the_nearest_attribute_wins_and_the_others_are_named(cli):
    with h5py.File("a.h5", "w") as file:
        for name in "a", "b", "c", "g/d", "g/e":
            file[name] = S
        for owner, sr in {"/": 8000, "a": 16000, "b": [44100], "g": 11025, "g/d": 48000}.items():
            file[owner].attrs["sr"] = sr
        file["b"].attrs["unit"] = "dB"
    for key, sr in {"a": 16000, "b": 44100, "c": 8000, "g/d": 48000, "/g/e": 11025}.items():
        assert read_with_notes("a.h5", key=key)[0].stored == {"sr": sr}
    _, notes = read_with_notes("a.h5", key="b")
    assert notes["unread-members"]["names"] == "b/unit"
    assert {"sr", "a", "a/sr"} < set(notes["unused-members"]["names"].split(", "))
    _, notes = read_with_notes("a.h5", batched=True)
    assert notes["clip-settings-differ"]["names"] == "b, c, g/d, g/e"


@pytest.mark.parametrize("user_block", [0, 512, 4096])
def test_links_within_the_file_are_followed(cli, user_block):
    with h5py.File("other.h5", "w") as file:
        file["S"] = S
    with h5py.File("a.h5", "w", userblock_size=user_block) as file:
        file["x/S"] = S
        file["x/S"].attrs["sr"] = 8000
        file["y/hard"] = file["x/S"]
        file["outside"] = h5py.ExternalLink("other.h5", "/")
        links = {"soft": "/x/S", "x/near": "S", "group": "x", "loop": "loop", "out": "outside/S"}
        for name, target in links.items():
            file[name] = h5py.SoftLink(target)
    for key in None, "/x/S", "y/hard", "soft", "x/near", "group/near":
        source, _ = read_with_notes("a.h5", key=key)
        assert np.array_equal(source.values, S) and source.stored == {"sr": 8000}
    for key in "loop", "out", "outside/S", "x/S/more":
        cli.refuses("invert", "a.h5", "--key", key, saying="unknown key")


def test_matlabs_early_header_for_hdf5(cli):
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file["s"] = S.T
    with Path("a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.0 MAT-file, Platform: GLNXA64, HDF5 schema 0.05 .")
    assert np.array_equal(read_with_notes("a.mat")[0].values, S)


def test_a_version_7_3_mat_file_with_only_its_header(cli):
    Path("new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(200))
    cli.refuses("invert", "new.mat", saying="damaged")
