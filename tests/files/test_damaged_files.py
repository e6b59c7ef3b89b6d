"""A damaged or oversized binary file is read or refused, and never crashes its reader."""

import io
import struct
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import librosa
import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import (
    ROOT,
    SPEECH,
    clip,
    magnitudes,
)

from specinvert import InputError
from specinvert.files import common
from specinvert.files.arrays import matlab
from specinvert.files.configs.own import read_config
from specinvert.files.sources import read_source

DATA = ROOT / "tests" / "data"
BASE = np.arange(24.0).reshape(4, 6)
X = clip(samples=12800)
S = magnitudes(X, n_fft=512)
LEVELS = np.interp(librosa.amplitude_to_db(S, top_db=None), (-50, 40), (0, 1))[::-1]
BYTES = Image.fromarray(np.round(255 * LEVELS).astype("u1"))


def test_sizes_are_refused_before_they_are_allocated(cli, monkeypatch):
    cli("analyze", SPEECH, "-o", "s.png")
    data = bytearray(Path("s.png").read_bytes())
    data[16:24] = struct.pack(">II", 10**5, 10**5)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    Path("s.png").write_bytes(data)
    cli.refuses("invert", "s.png", saying="limit")
    monkeypatch.setattr(common, "MAX_DECODED_BYTES", 2**20)
    np.savez_compressed("s.npz", np.zeros((513, 1000)))
    cli.refuses("invert", "s.npz", saying="limit is 1 MB")


def written(save):
    save(file := io.BytesIO())
    return file.getvalue()


SAMPLES = {
    "a.pt": (DATA / "legacy.pt").read_bytes(),
    "a.npy": written(lambda file: np.save(file, BASE)),
    "a.npz": written(lambda file: np.savez_compressed(file, a=BASE, sr=8000)),
    "a.png": written(lambda file: BYTES.crop((0, 0, 9, 9)).save(file, "PNG")),
    "a.wav": written(
        lambda file: soundfile.write(file, X[3000:3040], 8000, "PCM_24", format="WAVEX")
    ),
    "a.yaml": b"solver: fgla\nwindow: [1, 2]\nparams: {alpha: 0.5}\nmask: 1:4\ninit: ~/x\n",
    "mixed.pt": (DATA / "legacy-mixed.pt").read_bytes(),
    "a.aiff": written(lambda file: soundfile.write(file, X[3000:3040], 8000, format="AIFF")),
    "a.mat": written(lambda file: scipy.io.savemat(file, {"s": BASE}, format="4")),
    "zipped.pt": zipfile.ZipFile(DATA / "dict.pt").read("dict/data.pkl"),
}


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=250)
@given(
    edits=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), min_size=1, max_size=4),
    cut=st.integers(1, 3000),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, edits, cut):
    data, path = bytearray(SAMPLES[name]), tmp_path_factory.getbasetemp() / name
    for place, byte in edits:
        data[place % len(data)] = byte
    path.write_bytes(data[:cut])
    if name == "zipped.pt":  # inside the archive, where its checksum cannot catch the damage
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a/data.pkl", bytes(data))
            for key in "01":
                archive.writestr(f"a/data/{key}", bytes(96))
    with suppress(InputError):
        if name == "a.yaml":
            assert isinstance(read_config(path).settings, dict)
        elif name == "a.mat":  # SciPy reads version 4 in Python, so it needs no process of its own
            path.write_bytes(SAMPLES[name][:4] + bytes(data[4:cut]))
            assert all(values.size < 10**6 for values in matlab.read_variables(path)[0].values())
        else:
            assert (
                np.array(read_source(path, {"key": "mel"} if "zipped" in name else {}).values).size
                < 10**6
            )
