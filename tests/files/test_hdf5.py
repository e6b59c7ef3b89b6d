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
