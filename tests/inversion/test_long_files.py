"""Segments, their joins, and files that are never held whole."""

import csv
import tracemalloc
from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import (
    AUDIO_SOLVERS,
    SHARED,
    clip,
    db,
    error,
    magnitudes,
    needs_shared,
    noise,
    read,
    tone,
)

import specinvert
from specinvert.files.arrays import disk
from specinvert.files.arrays.numpy_files import read_npy
from specinvert.files.audio import writing
from specinvert.frontend import segments

STFT = {"n_fft": 1024, "hop_length": 256}
SIGNALS = {
    "tone": lambda: tone(441.7, seconds=12),
    "plucked": lambda: np.tile(clip("tonal"), 5),
    "music": lambda: read(SHARED / "clips" / "long_music.flac")[: 20 * 22050],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tone", "plucked", pytest.param("music", marks=needs_shared)])
@pytest.mark.parametrize("mel", [{}, {"n_mels": 80}], ids=["linear", "mel"])
def test_joins_are_no_worse_than_their_neighbours(name, mel):
    differences = []
    for shift in range(4):  # a shift of the input alone moves `sc_db` by up to 1 dB
        target = specinvert.analyze(SIGNALS[name]()[77 * shift :], **STFT, **mel)
        whole, cut = (specinvert.invert(target, segment_seconds=s) for s in (0, 2))
        of_whole, errors = (
            ((specinvert.analyze(r.audio, **STFT, **mel).values - target.values) ** 2).sum(0)
            for r in (whole, cut)
        )
        # A tone's two abrupt ends hold most of its error, and would hide that of the joins.
        differences.append(10 * np.log10(errors[40:-40].sum() / of_whole[40:-40].sum()))
    assert np.mean(differences) < 0.5
    assert cut.metrics.sc**2 == pytest.approx(errors.sum() / (target.values**2).sum(), rel=1e-3)
    count = round(len(errors) / (2 * 22050 / 256) + 0.3)
    joins = len(errors) * np.arange(1, count)[:, None] // count
    around = errors[joins + np.r_[-30:-2, 5:33]]
    assert errors[joins + np.arange(-2, 5)].mean() < 1.5 * around.mean()


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
def test_every_solver_continues_from_the_settled_samples(solver):
    whole, cut = (
        specinvert.invert(
            tone(441.7, seconds=2), n_fft=512, solver=solver, n_iter=20, segment_seconds=s
        )
        for s in (0, 0.4)
    )
    inner = np.s_[2000:-2000]
    assert (
        np.abs(np.diff(cut.audio[inner], 2)).max()
        < 1.5 * np.abs(np.diff(whole.audio[inner], 2)).max()
    )
    assert np.abs(cut.audio[inner][: 40000 // 100 * 100]).reshape(-1, 100).max(axis=1).min() > 0.23


@pytest.mark.slow
@given(
    framing=st.sampled_from(["centered", "unpadded", "hifigan", "whisper", "scipy", "window"]),
    pad_mode=st.sampled_from(["constant", "reflect"]),
    hop=st.integers(5, 24),
    length=st.integers(2000, 4000),
    preemphasis=st.sampled_from([None, 0.9]),
)
def test_segments_tile_any_framing(length, **settings):
    x, settings["hop_length"] = noise((2, length)), settings.pop("hop")
    target = specinvert.analyze(x, n_fft=64, win_length=50, sr=1000, **settings)
    whole, cut = (
        specinvert.invert(target, init=x, n_iter=0, segment_seconds=s).audio for s in (0, 0.1)
    )
    assert error(cut[:, 800:-100], whole[:, 800:-100]) < 1e-9


def test_silence_between_sounds_and_channels_that_stay_together():
    stereo = np.concatenate(
        [clip("percussive"), np.zeros((2, 90000), "f4"), *[clip("percussive")] * 3], 1
    )
    result = specinvert.invert(magnitudes(stereo, **STFT), segment_seconds=1)
    assert result.metrics.sc_db < -22 and not result.audio[:, 50000:130000].any()
    assert (
        db(error(magnitudes(result.audio.mean(0), **STFT), magnitudes(stereo.mean(0), **STFT)))
        < -15
    )


@pytest.fixture
def streaming(monkeypatch):
    """Makes a few seconds count as long."""
    monkeypatch.setattr(disk, "EAGER_BYTES", 1000)
    monkeypatch.setattr(segments, "_CELLS", 2**16)


@pytest.mark.parametrize("name", ["s.npy", "s.npz"])
@pytest.mark.parametrize("layout", ["frequency-first", "time-first"])
def test_streamed_files_give_the_samples_of_arrays(cli, streaming, name, layout):
    soundfile.write("a.flac", (x := np.tile(clip("percussive"), 2)).T, 22050)
    cli("analyze", "a.flac", "-o", name, "--n-fft", 512, "--layout", layout)
    values = np.load(name) if name == "s.npy" else np.load(name)["spectrogram"]
    values = values.swapaxes(1, 2) if layout == "time-first" else values
    assert error(values, magnitudes(x, n_fft=512)) < 1e-6
    record = cli("invert", name, "-n", 5, "--json").json
    assert record["segments"] > 3
    assert np.array_equal(
        read("s.inverted.wav"), specinvert.invert(values, n_iter=5, length=x.shape[1]).audio
    )


@given(
    shape=st.lists(st.integers(1, 6), min_size=1, max_size=4),
    order=st.sampled_from("CF"),
    data=st.data(),
)
def test_any_range_of_a_file_on_disk(tmp_path_factory, shape, order, data):
    path, values = (
        tmp_path_factory.getbasetemp() / "a.npy",
        np.asarray(noise(shape, dtype=">f4"), order=order),
    )
    np.save(path, values)
    axis = data.draw(st.integers(0, len(shape) - 1))
    start, stop = sorted(data.draw(st.integers(0, shape[axis])) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk, "EAGER_BYTES", 0)
        assert np.array_equal(
            read_npy(path).take(axis, start, stop), values.take(range(start, stop), axis)
        )


@pytest.mark.parametrize("output", ["b.wav", "b.flac"])
def test_figures_and_logs_describe_the_whole_file(cli, streaming, output):
    soundfile.write("a.wav", x := np.r_[clip(), 0.1 * clip("tonal"), clip()], 22050, "FLOAT")
    words = ("-o", output, "-n", 9, "-s", "gla", "--init", "a.wav" if "flac" in output else "pghi")
    record = cli("invert", "a.wav", *words, "--log", "log.csv", "--plot", "p.png", "--json").json
    rows = list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert len(rows) == record["iterations"] == 9 and record["segments"] > 3
    if "flac" in output:
        assert record["snr_db"] > 60 and error(read(output), x) < 1e-3
        return
    assert record["sc"] == pytest.approx(error(magnitudes(read(output)), magnitudes(x)), rel=1e-3)
    for figure in "sc", "snr_db":
        assert float(rows[-1][figure]) == pytest.approx(record[figure], rel=1e-3)


def test_streamed_resampling_is_librosas(cli, streaming):
    soundfile.write("a.wav", x := np.tile(clip(), 5), 22050, "FLOAT")
    cli("analyze", "a.wav", "--sr", 16000, "-o", "s.npy")
    assert (
        error(np.load("s.npy"), magnitudes(librosa.resample(x, orig_sr=22050, target_sr=16000)))
        < 1e-4
    )


@pytest.mark.slow
def test_memory_does_not_grow_with_length(cli, streaming, monkeypatch):
    monkeypatch.setattr("specinvert.frontend.arrays._BLOCK_CELLS", 2**16)
    monkeypatch.setattr(disk, "_KEPT_BEHIND", 4096)
    peaks = []
    for seconds in 50, 200:
        soundfile.write("a.wav", np.resize(clip(), seconds * 22050), 22050)
        tracemalloc.start()
        cli("invert", "a.wav", "-n", 1, "--init", "zero")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_wav_too_large_for_riff_is_rf64(cli, monkeypatch):
    monkeypatch.setattr(writing, "MAX_RIFF_BYTES", 1000)
    soundfile.write("a.wav", clip(), 22050)
    cli("invert", "a.wav", "-n", 1)
    assert soundfile.info("a.inverted.wav").format == "RF64" and len(read("a.inverted.wav")) == len(
        clip()
    )


@pytest.mark.parametrize("mel", [{}, {"n_mels": 40}], ids=["linear", "mel"])
@pytest.mark.parametrize("gate", [1e-5, 1e-9, 0])
def test_a_gate_at_a_join_is_solved_as_in_one_piece(gate, mel):
    for end in 15700, 15950, 16200:
        x = noise(32000, dtype="f4") * np.where(np.arange(32000) < end, 1, gate).astype("f4")
        target = specinvert.analyze(x, n_fft=512, sr=16000, **mel)
        whole, cut = (specinvert.invert(target, segment_seconds=s, n_iter=30) for s in (0, 1))
        assert cut.stop == "n_iter" and cut.metrics.sc_db < whole.metrics.sc_db + 1
        found = specinvert.analyze(cut.audio, **target.settings).values
        assert found[:, 140:].mean() == pytest.approx(
            target.values[:, 140:].mean(), rel=0.05, abs=0
        )
