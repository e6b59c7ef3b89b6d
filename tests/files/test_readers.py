"""Tensors, MATLAB files, archives and pictures: the right values, or a message."""

import io
import os
import pickle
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
from matplotlib import image
from matplotlib.figure import Figure
from PIL import Image
from support import (
    CLIPS,
    ROOT,
    SHARED,
    SPEECH,
    clip,
    db,
    error,
    magnitudes,
    needs_shared,
    read,
    rms,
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


def checkpoint(content):
    with zipfile.ZipFile("a.pt", "w") as archive:
        archive.writestr("a/data.pkl", content)
    return Path("a.pt")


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


def test_bad_matlab_files(cli):
    Path("new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(200))
    cli.refuses("invert", "new.mat", saying="damaged")
    scipy.io.savemat("s.mat", {"s": BASE})
    data = Path("s.mat").read_bytes()
    for damaged in data[:200], data[:176] + b"\xff" + data[177:]:  # the second: an unknown type
        Path("s.mat").write_bytes(damaged)
        cli.refuses("invert", "s.mat", saying="damaged")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("speech", []),
        ("percussive", []),
        ("speech", ["--preset", "tacotron"]),
        ("percussive", ["--preset", "riffusion"]),
    ],
)
def test_our_pictures_invert_with_no_flags_even_when_stripped(cli, source, words):
    cli("analyze", CLIPS / f"{source}.flac", "-o", "x.png", *words)
    Path("x.png.spec.yaml").rename("kept.yaml")
    outcome = cli("invert", "x.png", "-n", 15, "--json")
    found = read("x.inverted.wav")
    assert outcome.err == "" and outcome.json["sc_db"] < -15 and found.ndim == clip(source).ndim
    assert db(rms(found) / rms(clip(source))) == pytest.approx(0, abs=1)
    Image.fromarray(np.asarray(Image.open("x.png"))).save("bare.png")
    cli.refuses("invert", "bare.png", saying="bare.png")
    cli("invert", "bare.png", "-c", "kept.yaml", "-n", 15)
    assert np.array_equal(read("bare.inverted.wav"), found)


def test_riffusions_exif_alone_gives_rate_channels_and_level(cli):
    cli("analyze", CLIPS / "percussive.flac", "-o", "x.png", "--preset", "riffusion")
    picture = Image.open("x.png")
    assert picture.getexif()[11010] == 10 and not np.asarray(picture)[..., 0].any()
    Image.fromarray(np.asarray(picture)).save("theirs.png", exif=picture.getexif())
    assert cli("invert", "theirs.png", "-n", 5, "--preset", "riffusion").err == ""
    found = read("theirs.inverted.wav")
    assert len(found) == 2 and db(rms(found) / rms(clip("percussive"))) == pytest.approx(0, abs=1)


LEVELS = np.interp(librosa.amplitude_to_db(S, top_db=None), (-50, 40), (0, 1))[::-1]
BYTES = Image.fromarray(np.round(255 * LEVELS).astype("u1"))


@pytest.mark.parametrize(
    "save",
    [
        BYTES.save,
        BYTES.convert("P").save,
        BYTES.convert("RGBA").save,
        Image.fromarray(np.round(65535 * LEVELS).astype("u2")).save,
        lambda name: image.imsave(name, LEVELS, vmin=0, vmax=1, cmap="magma"),
    ],
    ids=["grey", "palette", "rgba", "16 bits", "colour map"],
)
def test_one_pixel_per_cell_with_a_stated_range(cli, save):
    save("s.png")
    cli.refuses("invert", "s.png", saying="value_range")
    cli("invert", "s.png", "--scale", "db", "--value-range", "-50:40")
    assert db(error(magnitudes(read("s.inverted.wav"), n_fft=512), S)) < -25


@pytest.mark.parametrize("colours", ["viridis", "gray"])
def test_a_plotted_figure_is_told_what_it_lacks(cli, colours):
    figure = Figure()
    figure.add_subplot().imshow(LEVELS, colours)
    figure.savefig("f.png")
    cli.refuses("invert", "f.png", saying=["plotted figure", "one pixel for each cell"])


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
            assert all(values.size < 10**6 for values in matlab.numeric_variables(path).values())
        else:
            assert (
                np.array(read_source(path, {"key": "mel"} if "zipped" in name else {}).values).size
                < 10**6
            )
