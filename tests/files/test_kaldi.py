"""Kaldi's archives and script files.

data/kinds.ark was written by kaldiio: BASE in each of Kaldi's five encodings.
"""

import struct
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


def write_archive(arrays):
    with Path("f.ark").open("wb") as file:
        for key, values in arrays.items():
            sizes = struct.pack("<bibi", 4, values.shape[0], 4, values.shape[1])
            file.write(f"{key} \0BFM ".encode() + sizes + values.astype("<f4").tobytes())


@pytest.mark.parametrize("others", [["a"], ["a", "b"]])
def test_an_empty_matrix_is_named(cli, others):
    write_archive({"hollow": np.zeros((0, 0)), **dict.fromkeys(others, BASE)})
    with pytest.warns(specinvert.SpecinvertWarning, match="hollow"):
        specinvert.load("f.ark")


def test_what_follows_a_matrix_without_a_key_is_named(cli):
    Path("f.ark").write_text(" [ 1 2\n 3 4 ]\n [ 5 6\n 7 8 ]\n")
    with pytest.warns(specinvert.SpecinvertWarning, match="follows"):
        specinvert.load("f.ark")


def test_keys_that_would_share_a_file_keep_their_names(cli):
    keys = ["spk/u1", "spk_u1", "other", "SPK_U1-0"]
    values = specinvert.analyze(X[:4000], preset="kaldi").values
    write_archive({key: values[: 20 - index] for index, key in enumerate(keys)})
    outcome = cli("invert", "f.ark", "--preset", "kaldi", "-n", 1, "-o", "o.wav", "--json")
    assert "warning: the files of spk/u1, spk_u1" in outcome.err
    clips = outcome.json["clips"]
    assert [entry["key"] for entry in clips] == keys
    tags = [Path(entry["output"]).name.split(".")[1] for entry in clips]
    assert tags == ["spk_u1-0-0", "spk_u1-1", "other", "SPK_U1-0-3"]
    assert [len(read(entry["output"])) for entry in clips] == [3440, 3280, 3120, 2960]
