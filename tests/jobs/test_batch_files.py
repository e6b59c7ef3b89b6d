"""No file of a batch is overwritten by another, or is stale, in silence."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import clip, magnitudes, read, rms

QUICK = ("-o", "out", "-n", 1, "-j", 1)
S = magnitudes(clip(samples=6000), n_fft=256)


def write_archive(name, keys, gain=1):
    """Write a Kaldi archive, in its text form."""
    rows = "\n".join(" ".join(map(str, frame)) for frame in gain * S.T)
    Path(name).write_text("".join(f"{key} [\n{rows} ]\n" for key in keys))


@pytest.mark.parametrize("flags", [[], ["--dry-run"]], ids=str)
def test_an_utterance_cannot_take_another_inputs_output(cli, flags):
    write_archive("raw.ark", [1, 2])
    write_archive("raw.1.ark", ["only"])
    saying = ["raw.ark", "raw.1.ark", "raw.1.wav"]
    cli.refuses("batch", "raw.ark", "raw.1.ark", *QUICK, *flags, saying=saying)


def test_nor_can_a_clip_of_a_file_that_stores_batched(cli):
    np.save("signals.npy", np.stack([clip(samples=6000)] * 2))
    np.save("signal.npy", clip(samples=6000))
    Path("in").mkdir()
    cli("analyze", "signals.npy", "--batched", "-o", "in/a.npz")
    cli("analyze", "signal.npy", "-o", "in/a.0.npz")
    cli.refuses("batch", "in", *QUICK, saying=["a.npz", "a.0.npz"])


def test_a_clip_cannot_replace_an_input(cli):
    write_archive("raw.ark", [1, 2])
    Path("out").mkdir()
    soundfile.write("out/raw.1.wav", clip(samples=6000), 16000)
    Path("list.txt").write_text("out/raw.1.wav\nraw.ark\n")
    cli.refuses("batch", "list.txt", *QUICK, saying="raw.1.wav is an input")


@pytest.mark.parametrize(
    ("first", "second", "outputs"),
    [
        ("x", "y", ["raw.1.wav", "raw.wav"]),
        ("23", "y", ["raw.1.wav", "raw.2.wav", "raw.3.wav"]),
        ("12", "xy", ["raw.1.wav", "raw.1.x.wav", "raw.1.y.wav", "raw.2.wav"]),
    ],
)
def test_names_that_only_look_alike_run(cli, first, second, outputs):
    write_archive("raw.ark", first)
    write_archive("raw.1.ark", second)
    cli("batch", "raw.ark", "raw.1.ark", *QUICK)
    assert sorted(path.name for path in Path("out").glob("*.wav")) == outputs


def status(cli, *words):
    (row,) = cli("batch", *words, *QUICK, "--json").json
    return row["status"]


def test_a_changed_archive_is_inverted_again(cli):
    Path("feats.scp").write_text("u raw.ark:2\n")
    write_archive("raw.ark", "u")
    assert [status(cli, "feats.scp") for _ in range(2)] == ["done", "skipped"]
    before = rms(read("out/feats.wav"))
    write_archive("raw.ark", "u", gain=0.5)
    assert status(cli, "feats.scp") == "done"
    assert rms(read("out/feats.wav")) == pytest.approx(before / 2, rel=0.01)


@pytest.mark.parametrize("name", ["b.npy", "b.png"])
def test_so_is_a_spectrogram_whose_window_changed(cli, name):
    soundfile.write("in.wav", clip(samples=6000), 16000)
    np.save("w.npy", np.hanning(256))
    cli("analyze", "in.wav", "-o", name, "--n-fft", 256, "--window", "w.npy")
    Path("b.png.spec.yaml").unlink(missing_ok=True)  # a picture also names its window inside
    assert [status(cli, name) for _ in range(2)] == ["done", "skipped"]
    before = rms(read("out/b.wav"))
    np.save("b.window.npy", 2 * np.hanning(256))
    assert status(cli, name) == "done"
    assert rms(read("out/b.wav")) == pytest.approx(before / 2, rel=0.01)


@pytest.mark.parametrize("verb", [["invert", "-o", "a.wav"], ["batch", "-o", "out"]], ids=str)
@pytest.mark.parametrize(
    ("before", "after", "named"),
    [("123", "12", "a.3.wav"), ("123", "1", "a.1.wav and 2 more"), ("1", "12", "a.wav")],
)
def test_clips_that_an_earlier_run_left_are_named(cli, verb, before, after, named):
    write_archive("a.ark", before)
    assert "earlier run" not in cli(*verb, "a.ark", "-n", 1).err
    write_archive("a.ark", after)
    assert f"an earlier run also wrote {named}" in cli(*verb, "a.ark", "-n", 1).err
    assert "earlier run" not in cli(*verb, "a.ark", "-n", 2).err


def test_a_note_names_its_input_once_and_as_it_was_given(cli):
    for name in "a b.npz", "c.npz":
        np.savez(name, S=S[::-1], take=3)
    err = cli("batch", "a b.npz", "c.npz", *QUICK).err
    assert "note: a b.npz and 1 more: not used: take" in err
    assert "warning: a b.npz and 1 more: the highest frequencies" in err
    assert err.count("Try:") == 1 and "Try: specinvert invert 'a b.npz' --flip" in err
    assert str(cli.folder) not in err


def test_a_table_that_is_named_beside_its_folder_is_not_called_ignored(cli):
    Path("in").mkdir()
    np.savetxt("in/a.csv", S, delimiter=",")
    outcome = cli("batch", "in", "in/a.csv", *QUICK)
    assert "1 done" in outcome.out and "ignored" not in outcome.out + outcome.err
