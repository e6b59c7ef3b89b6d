"""What we did not write is never lost, and what we did is replaced in silence."""

import io
import shutil
import stat
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PIL import Image
from scipy.io import wavfile
from support import SPEECH, clip, error, read, run

from specinvert.files.output import marks

X = 0.3 * clip(samples=6000)
QUICK = ("-n", 1, "--n-fft", 256)
AUDIO = ["wav", "flac", "ogg", "opus", "mp3", "aiff", "caf", "au", "rf64", "npy"]
#: A command, and the files that it writes.
COMMANDS = [
    *((f"invert in.wav -n 1 -o o.{s} --no-record", [f"o.{s}"]) for s in AUDIO),
    ("invert in.wav -n 1 -o o.w64", ["o.w64", "o.w64.run.json"]),
    ("invert in.wav -n 1 -o o.wav --log o.csv --plot o.png", ["o.csv", "o.png", "o.wav.run.json"]),
    ("invert in.wav -n 1 -o o.wav --log o.jsonl --plot o.svg", ["o.jsonl", "o.svg"]),
    ("compare in.wav -n 1 -s gla --csv o.csv --plot o.pdf", ["o.csv", "o.pdf"]),
    ("analyze in.wav -o o.npz", ["o.npz"]),
    ("analyze in.wav -o o.npy --window w.npy", ["o.npy", "o.spec.yaml"]),
    ("analyze in.wav -o o.png", ["o.png", "o.png.spec.yaml"]),
    ("batch in.wav -n 1 -o . --force", ["summary.csv"]),
]


def backups():
    return sorted(path.name for path in Path().rglob("*.backup*"))


@pytest.fixture
def folder(cli):
    soundfile.write("in.wav", X, 16000)
    np.save("w.npy", np.hanning(256))


@pytest.mark.parametrize(("line", "names"), COMMANDS, ids=[" ".join(c[1]) for c in COMMANDS])
def test_theirs_is_kept_and_ours_is_replaced(cli, folder, line, names):
    words = line.replace("-o . ", "-o . --format flac ").split()
    for name in names:
        Path(name).write_text(f"my {name}")
    warned = cli(*words, "--n-fft", 256).err
    kept = [Path(name).with_suffix(f".backup1{Path(name).suffix}") for name in names]
    if names[-1].endswith(".spec.yaml"):
        kept[-1] = Path(names[-1].replace("o.", "o.backup1."))
    assert [path.read_text() for path in kept] == [f"my {name}" for name in names]
    assert all(str(path) in warned for path in kept)
    assert "kept" not in cli(*words, "--n-fft", 512).err and backups() == sorted(map(str, kept))


def test_an_original_recording_survives_twice(cli, folder):
    cli("analyze", "in.wav", "-o", "song.npz")
    for _ in range(2):
        shutil.copy(SPEECH, "song.flac")
        cli("invert", "song.npz", "-o", "song.flac", "-n", 1)
    assert backups() == ["song.backup1.flac", "song.backup2.flac"]
    assert all(Path(name).read_bytes() == SPEECH.read_bytes() for name in backups())


def test_ours_becomes_theirs_once_it_is_edited(cli, folder):
    lines = [("invert", "in.wav", "-o", "o.wav", *QUICK), ("analyze", "in.wav", "-o", "s.npy")]
    for words in lines:
        cli(*words)
    with soundfile.SoundFile("o.wav", "r+") as sound:  # the comment stays
        sound.write(np.ones(9))
    np.load("s.npy", mmap_mode="r+")[3] = 0
    Path("s.spec.yaml").write_text(Path("s.spec.yaml").read_text().replace("16000", "8000"))
    for words in lines:
        cli(*words)
    assert backups() == ["o.backup1.wav", "s.backup1.npy", "s.backup1.spec.yaml"]


@pytest.mark.parametrize("edited", ["array", "sidecar", "array and sidecar"])
def test_a_backup_inverts_as_it_did_before(cli, folder, edited):
    cli("analyze", "in.wav", "-o", "b.npy", "--n-fft", 256, "--window", "w.npy")
    if "array" in edited:
        np.save("b.npy", np.load("b.npy") / 2)
    if "sidecar" in edited:
        Path("b.spec.yaml").write_text(Path("b.spec.yaml").read_text().replace("16000", "8000"))
    cli("invert", "b.npy", "-o", "before.wav", "-n", 1)
    np.save("w.npy", np.hamming(512))
    said = cli("analyze", "in.wav", "-o", "b.npy", "--n-fft", 512, "--window", "w.npy").err
    assert backups() == ["b.backup1.npy", "b.backup1.spec.yaml", "b.backup1.window.npy"]
    assert said.count("warning") == 1
    cli("invert", "b.backup1.npy", "-o", "after.wav", "-n", 1)
    assert np.array_equal(read("before.wav"), read("after.wav"))
    assert soundfile.info("before.wav").samplerate == soundfile.info("after.wav").samplerate


def test_a_sidecar_does_not_stay_to_describe_another_array(cli, folder):
    np.save("b.npy", np.ones((129, 9)))
    Path("b.spec.yaml").write_text("sr: 8000\n")
    Path("b.backup1.spec.yaml").write_text("sr: 100\n")
    cli("invert", "in.wav", "-o", "b.npy", *QUICK)
    assert Path("b.backup2.spec.yaml").read_text() == "sr: 8000\n"
    assert np.load("b.backup2.npy").shape == (129, 9) and not Path("b.spec.yaml").exists()


@pytest.mark.parametrize("suffix", AUDIO)
@pytest.mark.filterwarnings("ignore:Chunk")  # libsndfile's own PEAK
def test_a_mark_troubles_no_reader(cli, folder, suffix):
    cli("invert", "in.wav", "-o", f"o.{suffix}", "--init", "in.wav", *QUICK)
    path = Path(f"o.{suffix}")
    assert marks.kind_of(path) == "result"
    found = np.load(path) if suffix == "npy" else read(path)
    assert found.shape == X.shape and error(found, X) < (0.4 if suffix in "ogg opus mp3" else 1e-3)
    if suffix == "wav":
        assert np.array_equal(wavfile.read(path)[1], found)


def test_a_marked_picture_has_valid_chunks(cli, folder):
    cli("analyze", "in.wav", "-o", "s.png")
    Image.open(io.BytesIO(Path("s.png").read_bytes())).verify()


def test_a_config_is_kept_even_if_we_wrote_it(cli, folder):
    cli("analyze", "in.wav", "-o", "x.npy")
    config = Path("x.spec.yaml").read_text()
    cli("analyze", "in.wav", "-c", "x.spec.yaml", "-o", "x.npy")
    assert not backups()  # nothing would change
    cli("analyze", "in.wav", "-c", "x.spec.yaml", "-o", "x.npy", "--hop-length", 100)
    Path("c.jsonl").write_text('{"n_iter": 1}')
    cli("invert", "in.wav", "-c", "c.jsonl", "--log", "c.jsonl")
    cli("invert", "-c", "in.inverted.wav.run.json")
    assert backups() == ["c.backup1.jsonl", "x.backup1.npy", "x.backup1.spec.yaml"]
    assert Path("c.backup1.jsonl").read_text() == '{"n_iter": 1}'
    assert Path("x.backup1.spec.yaml").read_text() == config


def test_a_replaced_output_keeps_its_mode_and_its_link(cli, folder):
    cli("invert", "in.wav", "-o", "o.wav", *QUICK)
    Path("o.wav").chmod(0o600)
    Path("link.wav").symlink_to("o.wav")
    cli("invert", "in.wav", "-o", "link.wav", "--no-record", *QUICK)
    assert stat.S_IMODE(Path("o.wav").stat().st_mode) == 0o600 and Path("link.wav").is_symlink()
    assert not backups() and not list(Path().glob(".specinvert*"))


@pytest.mark.parametrize(("sr", "channels"), [(200001, 1), (384000, 2), (8000, 256)])
def test_what_would_crash_the_ogg_encoder_is_refused(cli, sr, channels):
    soundfile.write("in.wav", np.tile(X[:600, None], channels), sr)
    done = run("invert", "in.wav", "-o", "o.ogg", *QUICK)
    assert done.returncode == 2 and "cannot hold" in done.stderr
