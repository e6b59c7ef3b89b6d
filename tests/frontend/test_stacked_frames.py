"""Successive frames that are stored side by side."""

import numpy as np
import pytest
import soundfile
from oracles import X
from support import read

import specinvert
from specinvert import InputError

MEL = {"preset": "kaldi", "n_mels": 80}


def stacked(frames, count):
    """Stack (frames, rows) as Transformers does."""
    return frames[: len(frames) // count * count].reshape(-1, count * frames.shape[1])


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("settings", [MEL, {"n_fft": 256, "layout": "time-first", "flip": True}])
def test_stacked_frames_are_the_plain_ones_regrouped(settings, count):
    plain = specinvert.analyze(X, **settings).values
    found = specinvert.analyze(X, frame_stack=count, **settings)
    assert np.array_equal(found.values, stacked(plain, count))

    expected = specinvert.invert(plain[: count * len(found.values)], n_iter=2, **settings).audio
    bare = specinvert.invert(found.values, frame_stack=count, n_iter=2, **settings).audio
    assert np.array_equal(bare, expected)
    assert len(specinvert.invert(found, n_iter=0).audio) == pytest.approx(len(X), abs=160 * count)


def test_the_layout_and_the_fft_size_follow_from_the_rows_of_one_frame():
    plain = specinvert.analyze(X, n_fft=512).values[:, :234]
    found = specinvert.invert(stacked(plain.T, 3), frame_stack=3, n_iter=2, segment_seconds=0.3)
    expected = specinvert.invert(plain, n_iter=2, segment_seconds=0.3)
    assert found.audio == pytest.approx(expected.audio, abs=1e-4)


def test_a_stream_takes_them():
    plain = specinvert.analyze(X, **MEL).values[:40]
    audio = []
    for count in 1, 2:
        stream = specinvert.Stream(frame_stack=count, **MEL)
        audio.append(np.r_[*map(stream.push, stacked(plain, count)), stream.flush()])
    assert np.array_equal(*audio)


def test_n_frames_counts_stored_frames():
    values = specinvert.analyze(X, frame_stack=2, **MEL).values
    batch = np.stack([values, values])
    batch[1, 30:] = 0
    settings = {**MEL, "frame_stack": 2, "batched": True, "n_iter": 0}
    guessed = specinvert.invert(batch, **settings)
    given = specinvert.invert(batch, n_frames=[len(values), 30], **settings)
    assert list(guessed.settings["n_frames"]) == [len(values), 30]
    assert np.array_equal(guessed.audio, given.audio)
    assert np.flatnonzero(given.audio[1])[-1] == pytest.approx(59 * 160 + 400, abs=2)


@pytest.mark.parametrize("name", ["s.npy", "s.npz"])
def test_a_file_of_them_inverts_with_no_warning(cli, name):
    soundfile.write("a.wav", np.c_[X, -X], 22050, "FLOAT")
    cli("analyze", "a.wav", "--preset", "tacotron2", "--frame-stack", 4, "-o", name)
    assert specinvert.load(name).shape == (2, 320, 29)
    assert cli("invert", name, "-n", 2).err == ""
    assert read("s.inverted.wav").shape == (2, 116 * 256 - 1)


def test_what_does_not_fill_a_stack_is_refused():
    with pytest.raises(InputError, match="only 1 frames"):
        specinvert.analyze(X[:400], frame_stack=2, **MEL)
    with pytest.raises(InputError, match="Check frame_stack"):
        specinvert.invert(np.ones((50, 161)), frame_stack=2, **MEL)
