"""Ordinary files give no warning from a library, and reading them mutes nobody else's."""

import io
import struct
import warnings
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from specinvert.errors import InputError
from specinvert.files import common
from specinvert.files.reports import plots
from specinvert.files.sources import read_source

pytestmark = pytest.mark.filterwarnings("error")


def test_a_warning_is_not_muted_while_a_file_is_parsed():
    with pytest.warns(UserWarning, match="another thread"), common.reporting_damage(Path("a.npy")):
        warnings.warn("as from another thread", stacklevel=1)


@pytest.mark.parametrize("columns", [3, 5000])
@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_an_array_from_python_2_is_read(tmp_path, suffix, columns):
    values = np.arange(2.0 * columns).reshape(2, columns)
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': (2L, {columns}L), }}\n".encode()
    data = b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + values.tobytes()
    path = tmp_path / f"old{suffix}"
    if suffix == ".npy":
        path.write_bytes(data)
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("S.npy", data)
    with pytest.warns(UserWarning, match="Python 2"):
        np.lib.format.read_array(io.BytesIO(data))
    assert np.array_equal(read_source(path, {}).values, values)


def test_a_palette_with_transparency_is_read(tmp_path):
    levels = np.arange(256, dtype=np.uint8).reshape(16, 16)
    picture = Image.fromarray(levels).convert("P")
    picture.save(tmp_path / "a.png", transparency=bytes(range(256)))
    assert np.array_equal(read_source(tmp_path / "a.png", {}).values, levels)


@pytest.mark.parametrize("side", [10_000, 20_000])  # Pillow warns of one, and refuses the other
def test_a_huge_picture_gets_only_our_refusal(tmp_path, side):
    path = tmp_path / "a.png"
    Image.new("L", (4, 4)).save(path)
    data = bytearray(path.read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"{side} by {side} pixels"):
        read_source(path, {})


def test_a_title_loses_only_what_the_font_lacks(tmp_path):
    curve = plots.ProgressCurve(np.array([0.1, 0.2]), np.array([-3.0, -6.0]), {0: "gla"})
    path = tmp_path / "a.svg"
    plots.plot_convergence(lambda name: name, path, "é 音声.wav", {"gla": [curve]})
    assert "é ??.wav" in path.read_text(encoding="utf-8")
