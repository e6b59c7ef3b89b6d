"""HDF5, Kaldi's archives, safetensors, text, and pictures other than PNG.

data/kinds.ark was written by kaldiio: BASE in each of Kaldi's five encodings.
"""

import struct
import sys
from contextlib import suppress
from pathlib import Path

import h5py
import librosa
import numpy as np
import pytest
import safetensors.numpy
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import image
from PIL import Image
from scipy import signal
from support import CLIPS, ROOT, SHARED, clip, db, error, magnitudes, needs_shared, noise, read, rms

import specinvert
from specinvert.errors import collected_warnings
from specinvert.files.sources import read_source

ARK = ROOT / "tests" / "data" / "kinds.ark"
BASE = np.arange(240.0).reshape(20, 12)
X = 0.3 * clip(samples=12800)
S = magnitudes(X, n_fft=256)


def values(name, **given):
    with collected_warnings():
        return read_source(Path(name), given).values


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


def test_safetensors(cli):
    safetensors.numpy.save_file(
        {"mel": np.ascontiguousarray(S), "sr": np.array(8000)}, "a.safetensors"
    )
    assert np.array_equal(values("a.safetensors"), S)
    header = b'{"x":{"dtype":"BF16","shape":[1,2],"data_offsets":[0,4]}}'
    Path("b").write_bytes(struct.pack("<Q", len(header)) + header + b"\x80\x3f\x20\xc0")
    assert values("b").tolist() == [[1, -2.5]]


def test_a_missing_extra_is_named(cli, monkeypatch):
    h5py.File("a.h5", "w").close()
    monkeypatch.setitem(sys.modules, "h5py", None)
    cli.refuses("invert", "a.h5", saying=["h5py", "[files]"])


@pytest.mark.parametrize(
    ("key", "step"), [("single", 0), ("double", 0), ("quartiles", 1), ("words", 0.01), ("bytes", 1)]
)
def test_kaldis_encodings(key, step):
    assert np.abs(values(ARK, key=key) - BASE).max() <= step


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
    assert np.array_equal(values("f.scp"), arrays["../b"][:10])


def test_a_command_in_a_script_file_is_never_run(cli):
    Path("f.scp").write_text("a touch ran |\n")
    cli.refuses("invert", "f.scp", saying=["line 1", "never run"])


@pytest.mark.parametrize(
    ("separator", "decimal"),
    [(",", "."), (", ", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")],
)
@pytest.mark.parametrize("labels", ["none", "words", "axes", "corner"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_in_any_usual_form(cli, separator, decimal, labels, encoding):
    rows = [[repr(x) for x in row] for row in S[:20, :30].astype(float).tolist()]
    if labels != "none":
        header = [f"t{i}" if labels == "words" else f"{0.008 * i:.3f}" for i in range(30)]
        corner = "fréq" if labels != "axes" else "0"
        rows = [[corner, *header], *([f"{31.25 * i}", *row] for i, row in enumerate(rows))]
    lines = [separator.join(cell.replace(".", decimal) for cell in row) for row in rows]
    Path("a.csv").write_text("# é\r\n" + "\r\n".join(lines) + "\r\n\r\n", encoding=encoding)
    assert np.array_equal(values("a.csv"), S[:20, :30])


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("1,2,3\n4,x,6\n7,8,9", "line 2: 'x'"),
        ("1,2,3\n4,5\n7,8,9", "2 cells"),
        ("1,2,3\n4,5,6\n7,8", "cells"),
        ("a,b\n", "no table"),
        ("a,b\n#DIV/0!,2\n3,4\n5,6", "line 2"),
    ],
)
def test_a_broken_table_names_its_line(cli, text, saying):
    Path("a.csv").write_text(text)
    cli.refuses("invert", "a.csv", saying=saying)


@pytest.mark.parametrize(
    ("suffix", "colours"),
    [("jpg", "gray"), ("jpg", "viridis"), ("tiff", "magma"), ("webp", "gray")],
)
def test_other_pictures(cli, suffix, colours):
    levels = np.interp(librosa.amplitude_to_db(S, top_db=None), (-60, 30), (0, 1))[::-1]
    options = {} if suffix == "tiff" else {"quality": 95}
    image.imsave(f"s.{suffix}", levels, vmin=0, vmax=1, cmap=colours, pil_kwargs=options)
    assert np.abs(values(f"s.{suffix}") / 255 - levels).mean() < 0.03


def test_riffusions_stereo_jpeg(cli):
    cli("analyze", CLIPS / "percussive.flac", "-o", "x.png", "--preset", "riffusion")
    Image.open("x.png").save("y.jpg", quality=95)
    Image.open("y.jpg").save("y.png")
    for name in "y.jpg", "y.png":
        assert error(1.0 * values(name), 1.0 * values("x.png")) < 0.05


@pytest.mark.parametrize("n_fft", [256, 512])
@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_two_sides_are_noticed(n_fft, shifted, turned):
    frames = librosa.util.frame(np.pad(X, n_fft // 2), frame_length=n_fft, hop_length=n_fft // 4)
    both = np.abs(np.fft.fft(frames * signal.get_window("hann", n_fft)[:, None], axis=0))
    both, order = (np.fft.fftshift(both, 0), "shifted") if shifted else (both, "fft")
    assert error(specinvert.analyze(X, n_fft=n_fft, two_sided=order).values, both) < 1e-6
    audio = specinvert.invert(both.T if turned else both, n_iter=20).audio
    assert db(error(magnitudes(audio, n_fft=n_fft), magnitudes(X, n_fft=n_fft))) < -20


@pytest.mark.parametrize("mode", ["magnitude", "complex"])
def test_scipys_other_modes_keep_their_level(mode):
    stored = signal.spectrogram(X, 16000, noverlap=192, mode=mode)[2]
    how = {"power": 1} if mode == "magnitude" else {}
    audio = specinvert.invert(
        stored, preset="scipy-spectrogram", sr=16000, hop_length=64, **how
    ).audio
    assert db(rms(audio) / rms(X)) == pytest.approx(0, abs=0.3)


def test_eeg_in_microvolts_at_a_fractional_rate(cli):
    np.save("s.npy", signal.spectrogram(x := 50 * noise(4096), 173.61, noverlap=192)[2])
    words = ("invert", "s.npy", "--preset", "scipy-spectrogram", "--sr", 173.61, "--hop-length", 64)
    assert "warning" not in cli(*words, "-o", "a.npy").err
    assert db(rms(np.load("a.npy")) / rms(x)) == pytest.approx(0, abs=0.3)
    assert "174 Hz" in cli(*words, "-o", "a.wav", "-n", 1).err


@pytest.mark.parametrize("name", ["a.ark", "a.csv", "a.scp"])
@settings(max_examples=150)
@given(
    edits=st.lists(st.tuples(st.integers(0, 4500), st.integers(0, 255)), max_size=4),
    cut=st.integers(1, 5000),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, edits, cut):
    clean = {
        "a.ark": ARK.read_bytes(),
        "a.csv": b'f;"1";2\n0,5;1;2\n1;3;4\n',
        "a.scp": f"a {ARK}:7[0:3,1:2]\n".encode(),
    }
    data, path = bytearray(clean[name]), tmp_path_factory.getbasetemp() / name
    for place, byte in edits:
        data[place % len(data)] = byte
    path.write_bytes(data[:cut])
    with suppress(specinvert.InputError):
        assert values(path).size < 10**6


@needs_shared
def test_the_reported_files(cli):
    cases, speech = SHARED / "cases", read(SHARED / "cases" / "speech.wav")
    cli("invert", cases / "matlab.mat", "-o", "a.wav")
    words = ("--preset", "scipy-spectrogram", "--sr", 16000, "--hop-length", 64, "--power", 1)
    cli("invert", cases / "scipy_magnitude.npy", "-o", "b.wav", *words)
    for audio in read("a.wav"), read("b.wav"):
        assert len(audio) == len(speech) and abs(db(rms(audio) / rms(speech))) < 0.3
    record = cli(
        "invert", cases / "kaldi_mfcc.ark", "--preset", "kaldi-mfcc", "-o", "c.wav", "--json"
    ).json
    lengths = [len(read(clip["output"])) for clip in record["clips"]]
    assert (
        lengths == [400 + 160 * (frames - 1) for frames in (1987, 693, 969)]
        and record["sc_db"] < -10
    )
