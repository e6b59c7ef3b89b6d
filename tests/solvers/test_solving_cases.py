"""Runs that once went wrong in the solver, the settings or the process around them."""

import os
import subprocess
import sys
from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile
from support import SPEECH, clip, db, error, magnitudes, noise

import specinvert
from specinvert import SpecinvertWarning

X = clip(samples=16384)
S = magnitudes(X, n_fft=512)


def python(script):
    preamble = "import os, threading, numpy as np, specinvert\nS = np.ones((257, 400), 'f4')\n"
    command = [sys.executable, "-c", preamble + script]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_invert_in_a_thread_that_outlives_the_main_one():
    done = python(
        "def late():\n"
        "    threading.main_thread().join()\n"
        "    print(specinvert.invert(S, n_iter=2).audio.shape)\n"
        "threading.Thread(target=late).start()"
    )
    assert (done.stdout, done.stderr) == ("(51072,)\n", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_uses_and_frees_an_inherited_plan():
    done = python(
        "import signal, time\n"
        "from specinvert.operators.stft import Framing, Stft\n"
        "from specinvert.solvers.problem import Problem\n"
        "a = Stft(np.hanning(512), Framing(512, 128), 399 * 128 + 512)\n"
        "sweeper = Problem.whole(a, S.T[None], threads=2).sweeper\n"
        "x = sweeper.signal(np.ones((1, a.length)))\n"
        "fit = sweeper.measure(x)\n"
        "time.sleep(0.1)\n"  # until the workers sleep
        "if not os.fork():\n"
        "    signal.alarm(20)\n"
        "    same = sweeper.measure(x) == fit\n"
        "    del sweeper\n"
        "    os._exit(7 * same)\n"
        "print(os.waitstatus_to_exitcode(os.wait()[1]))"
    )
    assert done.stdout == "7\n"


@pytest.mark.parametrize(
    ("solver", "step", "n_iter"),
    [
        ("bregman-gd", 1000, 1),
        ("bregman-gd", 1000, 100),
        ("bregman-gd", 3, 100),
        ("empirical-risk", 50, 1),
    ],
)
def test_a_step_too_long_is_never_worse_than_the_start(solver, step, n_iter):
    start = specinvert.invert(S, n_iter=0)
    with pytest.warns(SpecinvertWarning, match="diverged"):
        result = specinvert.invert(S, solver=solver, params={"step": step}, n_iter=n_iter)
    assert result.stop == "diverged" and result.metrics.sc <= start.metrics.sc


@pytest.mark.parametrize("settings", [{"solver": "gespar", "params": {"sparsity": 8}}, {}])
def test_sparse_signals_whose_lags_cancel(settings):
    for seed in range(20):
        rng, x = np.random.default_rng(seed), np.zeros(64)
        x[rng.choice(64, 8, replace=False)] = rng.choice([-1, 1], 8)
        s = np.abs(np.fft.fft(x, 128))
        found = specinvert.invert(s, transform="fourier", **settings).audio
        assert error(np.abs(np.fft.fft(found, 128)), s) < 1e-3, seed
        assert np.count_nonzero(found.round(2)) == 8, seed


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


def test_flags_beat_a_configs_other_way_to_say_the_same(cli):
    Path("c.yaml").write_text("n_fft: 512\nhop_length: 64\nframing: hifigan\nn_iter: 1\n")
    words = ("invert", SPEECH, "-c", "c.yaml", "-o", "a.wav", "--json")
    record = cli(*words, "--overlap", 0.5, "--no-center").json
    assert (record["settings"]["hop_length"], record["settings"]["center"]) == (256, False)
    assert "framing" not in record["settings"] and record["origins"]["hop_length"] == "given"
    assert cli(*words, "--center").json["settings"]["framing"] == "hifigan"
    assert cli(*words[:2], *words[4:], "--preset", "tensorflow", "--center").json["settings"][
        "center"
    ]


def test_a_records_rate_serves_another_array_that_has_none(cli):
    np.save("a.npy", S), np.save("b.npy", S[:, :50]), np.savez("c.npz", s=S, sr=8000)
    cli("invert", "a.npy", "--sr", 16000, "-n", 1)
    for name, sr in ("b.npy", 16000), ("c.npz", 8000), (SPEECH, 22050):
        cli("invert", name, "-c", "a.inverted.wav.run.json", "-o", "x.wav")
        assert soundfile.info("x.wav").samplerate == sr
    cli("batch", "b.npy", "-c", "a.inverted.wav.run.json", "-o", "out")
    assert soundfile.info("out/b.wav").samplerate == 16000


def test_every_setting_knows_its_origin():
    mel = specinvert.analyze(X, preset="tacotron2")
    found = specinvert.invert(mel.values.T, preset="tacotron2", sr=16000, n_iter=0)
    assert found.origins.keys() == found.settings.keys()
    expected = {"sr": "given", "n_fft": "preset", "layout": "measured", "window": "default"}
    assert found.origins.items() >= expected.items()
    assert specinvert.invert(mel, n_iter=0).origins["n_fft"] == "stored"
    assert specinvert.invert(S, n_iter=0).origins["n_fft"] == "guessed"


@pytest.mark.parametrize("solver", ["auto", "gla", "raar"])
@pytest.mark.parametrize("segment_seconds", [0, 0.3])
def test_the_true_phase_stays_exact_with_center_false(backend, solver, segment_seconds):
    x = X + 0.05 * noise(len(X), dtype="f4")  # loud at both ends
    z = librosa.stft(x, n_fft=512, center=False)
    result = specinvert.invert(
        z, center=False, solver=solver, n_iter=30, segment_seconds=segment_seconds, trace=True
    )
    assert result.metrics.sc_db < -85 and db(error(result.audio[64:-64], x[64:-64])) < -70
    assert max(step.sc_db for step in result.history) < -80


@pytest.mark.parametrize("settings", [{}, {"scale": "db", "layout": "time-first"}, {"n_mels": 60}])
@pytest.mark.parametrize("function", [specinvert.griffinlim, specinvert.mel_to_audio])
def test_the_drop_ins_use_a_spectrograms_own_settings(function, settings):
    target = specinvert.analyze(X, n_fft=512, hop_length=100, sr=16000, **settings)
    start = {"init": "pghi"} if function is specinvert.griffinlim else {}  # its default is unseeded
    audio = function(target, n_iter=30, **start)
    found, wanted = (
        specinvert.analyze(y, n_fft=512, hop_length=100, n_mels=60).values for y in (audio, X)
    )
    assert audio.shape == X.shape and db(error(found, wanted)) < -15
    with pytest.warns(SpecinvertWarning, match="overriding.*hamming"):
        function(target, n_iter=1, window="hamming")


def test_a_list_of_spectrograms_keeps_their_settings():
    a, b = (specinvert.analyze(y, n_fft=512, hop_length=100, sr=8000) for y in (X, X[::-1]))
    alike = specinvert.invert([a, b], n_iter=3)
    assert (alike.audio.shape, alike.sr, alike.clips) == ((2, len(X)), 8000, ())
    short = specinvert.analyze(X[:5001], n_fft=256, sr=8000, scale="db")
    unlike = specinvert.invert([a, short], n_iter=3)
    assert np.array_equal(unlike.clips[1].audio, specinvert.invert(short, n_iter=3).audio)
    for other, saying in (specinvert.analyze(X), "differ in rate"), (b.values, "mixes"):
        with pytest.raises(specinvert.InputError, match=saying):
            specinvert.invert([a, other])
