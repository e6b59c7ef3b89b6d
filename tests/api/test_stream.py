"""`Stream`: beside RTISI-LA written out in NumPy, beside `invert`, and through real pipes."""

import io
import subprocess
import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import COMMAND, clip, db, error, magnitudes, noise

import specinvert
from specinvert import InputError, SpecinvertWarning, Stream
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.solvers.registry import all_solvers

SPEECH = clip()[2000:22000]
S = magnitudes(SPEECH, n_fft=512)
MEL = specinvert.analyze(SPEECH, preset="tacotron2").values
STREAMING = [name for name, cls in all_solvers().items() if cls.streams]


def streamed(values, cuts=(), lookahead=3, **settings):
    stream = Stream(lookahead, **settings)
    blocks = [stream.push(block) for block in np.split(values, sorted(cuts), axis=-1)]
    return np.concatenate([*blocks, stream.flush()], axis=-1)


def fit(audio, values=S, **stft):
    return db(error(magnitudes(audio, **stft or {"n_fft": 512}), values))


def rtisi_la(s, window, hop, lookahead, n_iter, dither):
    """Frames are kept as windowed samples, and every estimate is made anew from all of them."""
    size, count = len(window), s.shape[1]
    frames, cover = np.zeros((2, count, size + hop * count))
    steady = np.resize((window**2).reshape(-1, hop).sum(axis=0), frames.shape[1])

    def estimate():
        return frames.sum(axis=0) / np.maximum(cover.sum(axis=0), 0.03 * steady)

    def project(x, t):
        at = np.s_[t * hop : t * hop + size]
        frames[t, at] = window * np.fft.irfft(s[:, t] * np.sign(np.fft.rfft(x[at] * window)))

    x = np.zeros(frames.shape[1])
    for newest in range(count + lookahead):
        if newest < count:
            at = np.s_[newest * hop : newest * hop + size]
            cover[newest, at] = window**2
            x *= 1 - cover[newest] / np.maximum(cover.sum(axis=0), 0.03 * steady)
            x[at] += s[:, newest].max() * dither
        for _ in range(n_iter):
            for t in range(max(newest - lookahead, 0), min(newest + 1, count)):
                project(x, t)
            x = estimate()
        if newest >= lookahead:
            project(x, newest - lookahead)
    return frames.sum(axis=0) / np.maximum(cover.sum(axis=0), 0.1 * steady)


@pytest.mark.parametrize("lookahead", [0, 2])
def test_gla_is_rtisi_la(backend, lookahead):
    window = np.hamming(65)[:-1]
    s = magnitudes(noise(400) / 9, n_fft=64, window=window, center=False)
    dither = 1e-4 * noise(64) / np.linalg.norm(window)
    settings = {"window": window, "center": False, "dtype": "float64", "solver": "gla", "n_iter": 3}
    found = streamed(s, (), lookahead, **settings)
    assert error(found, rtisi_la(s, window, 16, lookahead, 3, dither)[:400]) < 1e-5


@pytest.mark.parametrize("solver", STREAMING)
def test_a_recorded_solver_plays_as_it_runs(solver, monkeypatch):
    floored = np.maximum(S[:, 20:34] ** 2, np.where(np.arange(14) % 9, 0, np.nan))
    settings = {"solver": solver, "n_iter": 3, "dtype": "float64", "power": 2, "missing": "nan"}
    compiled = streamed(floored, **settings)
    monkeypatch.setenv("SPECINVERT_BACKEND", "numpy")
    assert error(compiled, streamed(floored, **settings)) < 1e-5


@pytest.mark.parametrize("solver", STREAMING)
def test_every_projection_solver_fits(solver):
    assert fit(streamed(S, solver=solver)) < -18


def test_more_look_ahead_fits_better_and_the_default_beats_rtisi_la():
    none, three = (fit(streamed(S, lookahead=frames)) for frames in (0, 3))
    plain = fit(streamed(S, solver="gla"))
    assert three < none - 3 and three < plain - 2


@pytest.mark.slow
@given(cuts=st.lists(st.integers(0, 30), max_size=6), lookahead=st.integers(0, 4))
def test_samples_do_not_depend_on_the_pushes(cuts, lookahead):
    settings = {"preset": "tacotron2", "preemphasis": 0.9, "n_iter": 2}
    whole, parts = (streamed(MEL[:, :30], c, lookahead, **settings) for c in ((), cuts))
    assert np.array_equal(whole, parts)


def needs_a_pass(settings):
    stats = settings.get("stats")
    return "top_db" in settings or settings.get("ref") == "max" or stats == "own"


@pytest.mark.filterwarnings("ignore::specinvert.SpecinvertWarning")
@pytest.mark.parametrize("name", preset_names())
def test_every_preset_lines_up_with_invert_or_is_refused_by_name(name):
    if needs_a_pass(own := preset_settings(name)):
        with pytest.raises(InputError, match=f"the preset {name}'s (ref|top_db|stats) needs"):
            Stream(preset=name)
        return
    if own.get("pcen"):
        with pytest.raises(InputError, match="cannot undo pcen"):
            Stream(preset=name)
        return
    if own.get("transform", "stft") != "stft":
        with pytest.raises(InputError, match="needs the whole signal"):
            Stream(preset=name)
        return
    envelope = 0.03 * np.exp(-(((np.arange(24000) - 9000) / 2500) ** 2))
    burst = envelope * np.diff(np.convolve(noise(24001), np.hanning(9), "same"))
    spectrogram = specinvert.analyze(burst.astype("f4"), preset=name)
    values, settings = spectrogram.values, {"preset": name, "sr": spectrogram.settings["sr"]}
    settings |= {
        "layout": spectrogram.settings.get("layout"),
        "n_fft": spectrogram.settings["n_fft"],
    }
    stream = Stream(**settings)
    audio = np.concatenate([stream.push(values), stream.flush()], axis=-1)
    if "n_frames" in own:  # invert would drop the silence at the end as padding
        settings["n_frames"] = values.size // stream.rows
    assert audio.shape == specinvert.invert(values, **settings, n_iter=1).audio.shape
    assert abs(db(np.linalg.norm(audio) / np.linalg.norm(burst))) < 1.5
    centres = [np.average(np.arange(len(y)), weights=y**2) for y in (audio, burst)]
    assert abs(centres[0] - centres[1]) < 0.3 * spectrogram.settings["hop_length"]


@pytest.mark.slow
@given(
    frames=st.integers(3, 9),
    lookahead=st.integers(0, 3),
    framing=st.sampled_from(["centered", "unpadded", "hifigan", "scipy", "kaldi-centered"]),
    win_length=st.sampled_from([32, 50, 64]),
)
def test_length_and_latency(frames, lookahead, framing, win_length):
    settings = {"n_fft": 64, "win_length": win_length, "hop_length": 16, "framing": framing}
    settings |= {"window": "hamming", "n_iter": 1}
    values, stream = np.abs(noise((33, 40))) / 9, Stream(lookahead, **settings)
    audio = specinvert.invert(values[:, :frames], **settings).audio
    assert streamed(values[:, :frames], (), lookahead, **settings).shape == audio.shape
    first = {"centered": -32, "unpadded": 0, "hifigan": -24}.get(framing)
    if first is not None:  # where the first frame starts
        end = first + 39 * 16 + (64 - win_length) // 2 + win_length
        assert len(stream.push(values)) == end - stream.latency


def test_channels_and_a_stored_length():
    stereo = specinvert.analyze(np.stack([SPEECH, clip("tonal")[: len(SPEECH)]]), n_fft=512)
    audio = streamed(stereo.values, [7], **stereo.settings)
    assert audio.shape == (2, len(SPEECH)) and fit(audio, stereo.values) < -25
    assert np.array_equal(audio[0], streamed(stereo.values[0], **stereo.settings))
    with pytest.warns(SpecinvertWarning, match="length 20000 does not fit"):
        assert streamed(stereo.values[..., :9], **stereo.settings).shape == (2, 8 * 128)


def test_a_floor_is_a_bound():
    settings = {"n_fft": 512, "scale": "db", "amin": float(S.max()) / 100}
    values = specinvert.analyze(SPEECH, **settings).values
    assert fit(streamed(values, **settings)) < fit(streamed(values, bounds=False, **settings)) - 3


def test_silence_stays_silent_and_sound_comes_back_after_it():
    values = np.concatenate([S[:, :40], np.zeros((257, 30), "f4"), S[:, 40:]], axis=1)
    fits = []
    for seed in range(16):  # rounding alone moves one run's fit by a decibel
        audio = streamed(values * (1 + 1e-6 * noise(values.shape, seed)))
        assert np.abs(audio[44 * 128 : 66 * 128]).max() < 1e-9
        fits.append(db(error(magnitudes(audio, n_fft=512)[:, 76:], values[:, 76:])))
    assert np.mean(fits) < -25


@pytest.mark.parametrize(
    ("bad", "saying"),
    [
        (np.where(np.arange(5) == 4, np.nan, S[:, :5]), "NaN"),
        (S[:, :5].T, "shape"),
        (S[None, :, :5], "channels"),
        (-S[:, :5], "negative"),
        (1e30 * S[:, :5], "scale"),
        (1j * S[:, :5], "complex"),
        ("frames", "frames"),
    ],
)
def test_a_bad_push_leaves_the_stream_as_it_was(bad, saying):
    stream = Stream(n_fft=512)
    first = stream.push(S[:, :9])
    with pytest.raises(InputError, match=saying):
        stream.push(bad)
    audio = np.concatenate([first, stream.push(S[:, 9:20]), stream.flush()])
    assert np.array_equal(audio, streamed(S[:, :20]))


def test_a_bad_first_push_settles_nothing_and_a_flush_begins_anew():
    stream = Stream()
    assert stream.flush().shape == (0,)
    with pytest.raises(InputError, match="negative"):
        stream.push(-np.ones((2, 65, 3)))
    for _ in range(2):
        audio = np.concatenate([*map(stream.push, S.T[:12]), stream.flush()])
        assert np.array_equal(audio, streamed(S[:, :12]))


@pytest.mark.parametrize(
    "settings",
    [{"ref": "max"}, {"top_db": 80}, {"sharpen": "auto"}, {"batched": True}, {"tol": 0.1}],
    ids=str,
)
def test_what_needs_the_whole_signal_is_refused_by_name(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} .*whole"):
        Stream(n_fft=512, **settings)


@pytest.mark.parametrize("solver", ["pghi", "bregman-gd", "gla:2,fgla:2"])
def test_other_solvers_are_refused(solver):
    with pytest.raises(InputError, match="cannot run on a stream.*fgla"):
        Stream(solver=solver)


def test_an_unstable_solver_warns_and_its_samples_stay_bounded():
    with pytest.warns(SpecinvertWarning, match="unstable"):
        audio = streamed(S, solver="fgla", params={"alpha": 1e6})
    assert np.abs(audio).max() < 10 * np.abs(SPEECH).max()


def test_too_loud_frames_draw_one_doubt():
    with pytest.warns(SpecinvertWarning, match="full scale") as caught:
        streamed(1e4 * S, [20, 40])
    assert len(caught) == 1
    with pytest.raises(InputError, match="full scale"):
        streamed(1e4 * S, strict=True)


def test_memory_stays_flat():
    stream, sizes = Stream(n_fft=512, n_iter=1), []
    tracemalloc.start()
    for _ in range(6):
        stream.push(S)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < sizes[1] + 20_000  # a push's samples alone take 80 kB


WORDS = [*COMMAND, "stream", "--preset", "tacotron2"]
FRAMES = MEL.T.astype("<f4").tobytes()
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


def test_audio_comes_before_the_input_ends():
    with subprocess.Popen([*WORDS, "--raw"], **PIPES) as process:
        process.stdin.write(FRAMES[: 320 * 10 + 7])
        process.stdin.flush()
        early = process.stdout.read(4 * 1024)
        process.stdin.write(FRAMES[320 * 10 + 7 :])
        process.stdin.close()
        rest = process.stdout.read()
    assert process.returncode == 0
    assert np.array_equal(np.frombuffer(early + rest, "<f4"), streamed(MEL, preset="tacotron2"))


@pytest.mark.parametrize("mode", ["pipe", "wb", "ab"])
def test_a_wav_of_two_channels(mode, tmp_path):
    both = np.stack([MEL, MEL - 1])
    words = [*WORDS, "--channels", "2", "--subtype", "PCM_16"]
    data = both.transpose(2, 0, 1).astype("<f4").tobytes()
    if mode == "pipe":
        wav = subprocess.run(words, input=data, capture_output=True, check=True).stdout
    else:
        with (tmp_path / "a.wav").open(mode) as file:
            subprocess.run(words, input=data, stdout=file, check=True)
        wav = (tmp_path / "a.wav").read_bytes()
    audio, sr = soundfile.read(io.BytesIO(wav))
    assert sr == 22050 and np.abs(audio.T - streamed(both, preset="tacotron2")).max() < 2**-15
    assert (int.from_bytes(wav[40:44], "little") == len(wav) - 44) == (mode == "wb")


def test_a_closed_pipe_ends_it_quietly():
    with subprocess.Popen([*WORDS, "-q"], **PIPES) as process:
        process.stdout.close()
        process.stdin.write(FRAMES)
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("tail", "saying"), [(b"12345", "20 frames and 5 bytes"), (b"\xff" * 320, "at frame 20")]
)
def test_the_frames_before_a_fault_are_played(tail, saying):
    done = subprocess.run([*WORDS, "--raw"], input=FRAMES[:6400] + tail, capture_output=True)
    assert done.returncode == 2 and saying in done.stderr.decode()
    assert done.stdout == streamed(MEL[:, :20], preset="tacotron2").tobytes()
