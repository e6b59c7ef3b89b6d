"""Unrelated clips in one array: each comes out as it would alone."""

import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, clip, error, magnitudes, needs_shared, noise, read

import specinvert
from specinvert import SpecinvertWarning

SIGNALS = [0.3 * clip()[:12000], 1e-4 * clip("tonal")[:7000], 0.5 * clip("percussive")[0, :6000]]


def padded(arrays, value=0):
    most = max(array.shape[-1] for array in arrays)
    widths = [[(0, 0)] * (a.ndim - 1) + [(0, most - a.shape[-1])] for a in arrays]
    return np.stack(
        [np.pad(a, w, constant_values=value) for a, w in zip(arrays, widths, strict=True)]
    )


def spectrograms(**made):
    arrays = [specinvert.analyze(y, **made).values for y in SIGNALS]
    return arrays, [array.shape[-1] for array in arrays]


@pytest.mark.parametrize("made", [{"n_fft": 512}, {"preset": "tacotron2"}, {"preset": "whisper"}])
@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.filterwarnings("ignore:.*gives about")
def test_each_clip_has_the_samples_that_it_has_alone(made, threads):
    arrays, frames = spectrograms(**made)
    how = {**made, "n_iter": 20, "threads": threads}
    whole = specinvert.invert(padded(arrays, np.nan), batched=True, n_frames=frames, **how)
    alone = [specinvert.invert(array, **how) for array in arrays]
    assert np.array_equal(whole.audio, padded([result.audio for result in alone]))
    assert [c.metrics for c in whole.clips] == [result.metrics for result in alone]
    assert whole.metrics.sc**2 == pytest.approx(np.mean([r.metrics.sc**2 for r in alone]))
    assert whole.iterations == len(whole.history) == 20


@pytest.mark.parametrize("solver", ["auto", "raar:4,dm:4,agla", "gladmm", "bregman-gd", "pghi"])
@pytest.mark.parametrize("made", [{"n_fft": 512}, {"preset": "tacotron2"}], ids=["linear", "mel"])
@pytest.mark.filterwarnings("ignore:.*no joint form", "ignore:the fit is only")
def test_clips_of_one_length_do_too(backend, solver, made):
    """They keep in step, though one is silent, one floored, and one too noisy to explore."""
    arrays = [specinvert.analyze(y[:6000], **made).values for y in [*SIGNALS, 0 * SIGNALS[0]]]
    arrays += [np.maximum(arrays[0], np.median(arrays[0]))]
    arrays += [arrays[0] + np.abs(noise(arrays[0].shape, dtype="f4")) ** 2 / 4]
    how = {**made, "solver": solver, "n_iter": 20}
    whole = specinvert.invert(
        np.stack(arrays), batched=True, threads=1, n_frames=arrays[0].shape[1], **how
    )
    for array, found in zip(arrays, whole.clips, strict=True):
        alone = specinvert.invert(array, **how)
        assert np.array_equal(found.audio, alone.audio) and found.metrics == alone.metrics
        assert [s.residual for s in found.history] == pytest.approx(
            [s.residual for s in alone.history]
        )


def test_a_clip_that_diverges_gets_its_own_best_estimate():
    arrays = np.stack([specinvert.analyze(y[:6000], n_fft=512).values for y in SIGNALS[:2]])
    how = {"solver": "agla", "params": {"gamma": 3, "beta": 3}, "threads": 1}
    with pytest.warns(SpecinvertWarning):
        whole, alone = (
            specinvert.invert(arrays, batched=True, **how),
            specinvert.invert(arrays[1], **how),
        )
    assert whole.stop == "diverged" and np.array_equal(whole.audio[1], alone.audio)


@settings(max_examples=15)
@given(
    frames=st.lists(st.integers(1, 30), min_size=1, max_size=4),
    channels=st.sampled_from([(), (2,)]),
    time_first=st.booleans(),
)
def test_any_lengths_layout_and_channels(frames, channels, time_first):
    arrays = [np.abs(noise((*channels, 33, n), n, "f4")) for n in frames]
    how = {"n_fft": 64, "n_iter": 3, "layout": "tf" if time_first else "ft"}
    turned = (lambda a: a.swapaxes(-1, -2)) if time_first else np.asarray
    whole = specinvert.invert(turned(padded(arrays, -1)), batched=True, n_frames=frames, **how)
    for array, result in zip(arrays, whole.clips, strict=True):
        assert np.array_equal(result.audio, specinvert.invert(turned(array), **how).audio)


@pytest.mark.parametrize("value", [0, -11.5, -np.inf])
def test_constant_frames_at_the_end_are_noticed(value):
    arrays, frames = spectrograms(n_fft=512, scale="ln", amin=1e-12)
    found = specinvert.invert(padded(arrays, value), scale="ln", batched=True, n_iter=0)
    assert (found.settings["n_frames"], found.origins["n_frames"]) == (frames, "guessed")


def test_a_clips_own_silence_is_not_cut():
    signals = np.stack([SIGNALS[0], np.pad(SIGNALS[0][:6000], (0, 6000))])
    found = specinvert.invert(magnitudes(signals, n_fft=512), batched=True, n_iter=0)
    assert "n_frames" not in found.settings and len(found.clips[1].audio) == 93 * 128


def test_without_batched_loud_padding_is_silenced_and_named():
    arrays, frames = spectrograms(preset="tacotron2")
    with pytest.warns(SpecinvertWarning, match="padding.*--batched"):
        audio = specinvert.invert(padded(arrays), preset="tacotron2", n_iter=9).audio
    assert audio.shape == (3, 11776) and np.abs(audio).max() < 1 and not audio[1, 8000:].any()
    with pytest.warns(SpecinvertWarning, match=f"Set n_frames to {frames[2]} "):
        specinvert.invert(padded(arrays)[2], preset="tacotron2", n_iter=0)
    cut = specinvert.invert(padded(arrays)[2], preset="tacotron2", n_frames=frames[2], n_iter=3)
    assert np.array_equal(
        cut.audio, specinvert.invert(arrays[2], preset="tacotron2", n_iter=3).audio
    )


def test_starts_references_and_marks_are_split_with_the_clips():
    arrays, frames = spectrograms(n_fft=512)
    signals, values = padded(SIGNALS), padded(arrays)
    sides = {"init": signals, "reference": signals, "missing": values < 0, "length": 12000}
    found = specinvert.invert(values, n_frames=frames, n_iter=0, **sides)
    assert error(found.audio[:, :5000], signals[:, :5000]) < 1e-5
    assert found.audio.shape == signals.shape and found.clips[0].metrics.snr_db > 90


def test_each_analysed_clip_has_its_own_peak():
    how = {"n_fft": 512, "scale": "db", "top_db": 40, "ref": "max", "amin": 1e-20}
    signals = np.stack([y[:6000] for y in SIGNALS])
    target = specinvert.analyze(signals, batched=True, **how)
    assert np.array_equal(target.values[1], specinvert.analyze(signals[1], **how).values)
    with pytest.warns(SpecinvertWarning, match="clip 0 and 2 more: .* level is lost") as caught:
        assert len(specinvert.invert(target, n_iter=1).clips) == 3
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("index", "how", "message"),
    [
        (0, {"batched": True}, "needs a first axis"),
        (..., {"n_frames": [5, 5]}, "for each of the 3 clips"),
        (..., {"n_frames": [5, 0, 5]}, "from 1 to 94"),
        (0, {"n_frames": 95}, "from 1 to 94"),
        (..., {"n_frames": [94, 94, 9]}, "clip 1: .*NaN"),
    ],
)
def test_what_cannot_be_a_batch_is_refused(index, how, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(padded(spectrograms(n_fft=512)[0], np.nan)[index], **how)


def test_ctrl_c_leaves_no_thread_at_work(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("specinvert.background.Background.result", interrupt)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        specinvert.invert(
            np.ones((20, 257, 99), "f4"), batched=True, init="zero", n_iter=10**7, threads=2
        )
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.slow
def test_the_command_line_writes_a_file_for_each(cli):
    arrays, frames = spectrograms(n_fft=512)
    np.save("s.npy", padded(arrays))
    outcome = cli("invert", "s.npy", "--batched", "-n", 5, "-o", "a.wav", "--log", "l.csv")
    assert "a.0.wav to a.2.wav (3 clips)" in outcome.out and "n_frames [94,55,47]" in outcome.err
    record = cli("invert", "-c", "a.wav.run.json", "-o", "b.wav", "--json").json
    assert record["settings"]["n_frames"] == frames and not Path("a.wav").exists()
    for index, array in enumerate(arrays):
        alone = specinvert.invert(array, n_iter=5)
        assert all(np.array_equal(read(f"{name}.{index}.wav"), alone.audio) for name in "ab")
        assert record["clips"][index]["sc"] == alone.metrics.sc and Path(f"l.{index}.csv").exists()
    words = ("batch", "s.npy", "--batched", "-n", 1, "-o", "out")
    assert "1 done" in cli(*words).out and "1 skipped" in cli(*words).out
    Path("out/s.1.wav").unlink()
    assert "1 done" in cli(*words).out
    assert len(cli("compare", "s.npy", "--batched", "-n", 1, "-s", "gla", "--json").json) == 3


@needs_shared
def test_the_reported_padded_batch(cli):
    path = SHARED / "cases" / "padded_batch.npy"
    cli("invert", path, "--preset", "tacotron2", "--batched", "-o", "a.wav")
    assert [soundfile.info(f"a.{i}.wav").frames for i in (0, 1)] == [125 * 256, 69 * 256]
    assert "--batched" in cli("invert", path, "--preset", "tacotron2", "-o", "b.wav").err
    assert np.abs(read("b.wav")).max() < 1
