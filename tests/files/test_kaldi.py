"""Kaldi's archives and script files.

data/kinds.ark was written by kaldiio: BASE in each of Kaldi's five encodings.
"""

from pathlib import Path

import numpy as np
import pytest
from support import ROOT, clip, error, read, read_values

import specinvert

ARK = ROOT / "tests" / "data" / "kinds.ark"
BASE = np.arange(240.0).reshape(20, 12)
X = 0.3 * clip(samples=12800)


@pytest.mark.parametrize(
    ("key", "step"), [("single", 0), ("double", 0), ("quartiles", 1), ("words", 0.01), ("bytes", 1)]
)
def test_kaldis_encodings(key, step):
    assert np.abs(read_values(ARK, key=key) - BASE).max() <= step


def test_a_file_of_utterances_is_a_batch(cli):
    arrays = {
        name: specinvert.analyze(X[:n], preset="kaldi").values
        for name, n in (("a-1", 9000), ("../b", 5000))
    }
    texts = [
        f"{name}  [\n" + "\n".join(" ".join(map(repr, row)) for row in a.tolist()) + " ]\n"
        for name, a in arrays.items()
    ]
    Path("f.ark").write_text("".join(texts))
    Path("f.scp").write_text(f"x elsewhere/f.ark:{len(texts[0]) + 5}[0:9]\n")
    np.savez("f.npz", **{"a-1": arrays["a-1"], "b": arrays["../b"]})
    cli("invert", "f.ark", "--preset", "kaldi", "-n", 2, "-o", "o.wav")
    cli("invert", "f.npz", "--preset", "kaldi", "-n", 2, "-o", "p.wav", "--batched")
    for name, key in ("o.a-1", "a-1"), ("o.___b", "../b"), ("p.b", "../b"):
        alone = specinvert.invert(arrays[key], preset="kaldi", n_iter=2).audio
        assert error(read(f"{name}.wav"), alone) < 1e-4
    assert np.array_equal(read_values("f.scp"), arrays["../b"][:10])


def test_a_command_in_a_script_file_is_never_run(cli):
    Path("f.scp").write_text("a touch ran |\n")
    cli.refuses("invert", "f.scp", saying=["line 1", "never run"])
