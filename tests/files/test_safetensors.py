"""Files of safetensors."""

import struct
from pathlib import Path

import numpy as np
import safetensors.numpy
from support import clip, magnitudes, read_values

X = 0.3 * clip(samples=12800)
S = magnitudes(X, n_fft=256)


def test_safetensors(cli):
    safetensors.numpy.save_file(
        {"mel": np.ascontiguousarray(S), "sr": np.array(8000)}, "a.safetensors"
    )
    assert np.array_equal(read_values("a.safetensors"), S)
    header = b'{"x":{"dtype":"BF16","shape":[1,2],"data_offsets":[0,4]}}'
    Path("b").write_bytes(struct.pack("<Q", len(header)) + header + b"\x80\x3f\x20\xc0")
    assert read_values("b").tolist() == [[1, -2.5]]
