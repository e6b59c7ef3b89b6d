"""Which source of a setting wins, and the origin that is recorded for it."""

import shlex
from pathlib import Path

import numpy as np
import soundfile
from support import SPEECH, clip, magnitudes

import specinvert
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import merge
from specinvert.settings.origins import Origin

X = clip(samples=16384)
S = magnitudes(X, n_fft=512)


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


def test_a_supposed_preset_only_fills_in_what_a_file_does_not_store():
    stored = {"sr": 16000, "overlap": 0.5, "fmax": 7000}
    supposed = with_supposed(merge(stored=stored), {"preset": "tacotron2"})
    assert supposed.coming_from(Origin.STORED) == stored
    assert supposed["n_mels"] == 80 and "hop_length" not in supposed
    named = with_supposed(merge({"preset": "hifigan"}, stored=stored), {"preset": "tacotron2"})
    assert (named["preset"], named["sr"]) == ("hifigan", 22050)


def test_inspects_candidates_keep_what_a_file_stores(cli):
    np.save("m.npy", specinvert.analyze(X, preset="tacotron2").values)
    Path("m.spec.yaml").write_text("sr: 16000\nhop_length: 200\n")
    report = cli("inspect", "m.npy", "--json").json
    assert report["stored"] == {"sr": 16000, "hop_length": 200}
    for found in report["candidates"]:
        run = cli(*shlex.split(found["command"])[1:], "-n", 0, "-o", "a.wav", "--json").json
        assert (found["sr"], found["hop_length"]) == (16000, 200)
        assert (run["settings"]["sr"], run["settings"]["hop_length"]) == (16000, 200)
