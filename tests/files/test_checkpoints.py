"""PyTorch's checkpoints, read without PyTorch and without running their pickles."""

import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import (
    ROOT,
    SHARED,
    needs_shared,
)

from specinvert.files.sources import read_source

DATA = ROOT / "tests" / "data"
BASE = np.arange(24.0).reshape(4, 6)


def checkpoint(content):
    with zipfile.ZipFile("a.pt", "w") as archive:
        archive.writestr("a/data.pkl", content)
    return Path("a.pt")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plain", BASE),
        ("view", BASE.T[1:5:2]),
        ("bfloat16", BASE),
        ("conjugate", -1j * BASE),
        ("negated", -BASE),
        *((name, BASE) for name in ("legacy", "uint16", "state", "numpy", "unchecked")),
    ],
)
def test_tensors(name, expected):
    assert np.array_equal(read_source(DATA / f"{name}.pt", {}).values, expected)


def test_a_dict_of_tensors_needs_a_key(cli):
    cli.refuses("invert", DATA / "dict.pt", "-o", "a.wav", saying=["mel (4, 6)", "--key"])
    source = read_source(DATA / "dict.pt", {"key": "other"})
    assert np.array_equal(source.values, -BASE) and source.stored == {"sr": 8000}


@pytest.mark.parametrize("name", ["mixed", "protocol4", "legacy-mixed"])
def test_other_objects_beside_a_tensor_are_skipped(name):
    source = read_source(DATA / f"{name}.pt", {})
    assert np.array_equal(source.values, BASE) and source.stored == {"sr": 8000, "center": True}


@pytest.mark.parametrize(
    ("key", "factor", "sr"),
    [("clips/0/mel", -1, 4000), ("clips/1/mel", 1, 8000), ("args/mel", 2, 8000)],
)
def test_a_nested_tensor_takes_the_nearest_settings(cli, key, factor, sr):
    source = read_source(DATA / "nested.pt", {"key": key})
    assert np.array_equal(source.values, factor * BASE) and source.stored == {"sr": sr}
    cli.refuses("inspect", DATA / "nested.pt", saying=["clips/0/mel (4, 6), clips/1/mel", "--key"])


@pytest.mark.slow
def test_checkpoints_that_are_large_or_refer_to_themselves(cli):
    many = {f"t{i}": np.full((2, 2), i) for i in range(20000)}
    many["self"], doubled = many, [1]
    for _ in range(200):
        many["doubled"] = doubled = [doubled, doubled]
    path = checkpoint(pickle.dumps(many, 2))
    assert read_source(path, {"key": "t19999"}).values.tolist() == [[19999] * 2] * 2
    cli.refuses("inspect", path, saying="and 19980 more")


def test_a_changed_byte_in_a_tensor_is_noticed(cli):
    data = (DATA / "plain.pt").read_bytes()
    Path("a.pt").write_bytes(data.replace(np.float32(23).tobytes(), np.float32(24).tobytes()))
    cli.refuses("inspect", "a.pt", saying="checksum")


@needs_shared
def test_the_reported_checkpoint():
    assert read_source(SHARED / "cases" / "mixed_dict.pt", {}).values.ndim >= 2


def test_nothing_in_a_pickle_runs(cli):
    class Makes:
        def __reduce__(self):
            return os.mkdir, ("ran",)

    cli.refuses("invert", checkpoint(pickle.dumps(Makes(), 2)), saying=["mkdir", "plain tensor"])
    source = read_source(checkpoint(pickle.dumps({"mel": BASE, "x": Makes()}, 5)), {})
    assert np.array_equal(source.values, BASE) and not Path("ran").exists()
    cli.refuses("invert", DATA / "model.pt", "-o", "a.wav", saying="Linear")
