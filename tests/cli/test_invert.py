"""The `invert` command, with `analyze` before it and `score` after it."""

import csv
import hashlib
import json
import re
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import CLIPS, SPEECH, clip, magnitudes, read, sc_db

from specinvert.jobs import invert
from specinvert.solvers.driver import Driver

QUICK = ("--n-fft", 512, "-n", 12)


def test_invert_writes_audio_and_a_record_that_describes_it(cli):
    Path("a.flac").write_bytes(SPEECH.read_bytes())
    record = cli("invert", "a.flac", *QUICK, "--json").json
    info = soundfile.info("a.inverted.wav")
    assert (info.subtype, info.samplerate, info.frames) == ("FLOAT", 22050, len(clip()))
    assert record == json.loads(Path("a.inverted.wav.run.json").read_text())
    assert record["input_sha256"] == hashlib.sha256(SPEECH.read_bytes()).hexdigest()
    assert (record["format_version"], record["iterations"], record["stop"]) == (1, 12, "n_iter")
    true = sc_db(magnitudes(clip(), n_fft=512), read("a.inverted.wav"), n_fft=512)
    assert record["sc_db"] == pytest.approx(true, abs=0.01)
    scored = cli("score", "a.flac", "a.inverted.wav", "--n-fft", 512, "--stoi", "--json").json
    assert scored["snr_db"] == pytest.approx(record["snr_db"], abs=0.01)
    assert scored["sc_db"] == pytest.approx(true, abs=0.01) and scored["stoi"] > 0.95


@pytest.mark.parametrize("name", ["s.npz", "s.npy"])
def test_analyze_stores_what_invert_needs(cli, name):
    stft = ("--n-fft", 400, "--hop-length", 90, "--window", "kaiser:7", "--pad-mode", "reflect")
    cli("analyze", CLIPS / "percussive.flac", "-o", name, *stft)
    assert cli("invert", name, "-o", "a.wav", "-n", 5).err == ""
    cli("invert", CLIPS / "percussive.flac", "-o", "b.wav", "-n", 5, *stft)
    assert np.array_equal(read("a.wav"), read("b.wav"))
    assert "overriding" in cli("invert", name, "-n", 1, "--sr", 8000).err


def test_a_bare_array_says_what_was_assumed(cli):
    np.save("s.npy", magnitudes(clip(samples=22050), n_fft=512))
    outcome = cli("invert", "s.npy", "-n", 1, "--json", "-o", "x.npy", "--no-record")
    assert all(
        part in outcome.err for part in ("sr 22050", "n_fft 512", "hop_length 128", "1.00 s")
    )
    assert outcome.json["snr_db"] is None
    assert sorted(path.name for path in Path().iterdir()) == ["s.npy", "x.npy"]


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_the_log_ends_at_the_result(cli, name):
    record = cli("invert", SPEECH, "-o", "a.wav", *QUICK, "--log", name, "--json").json
    lines = Path(name).read_text().splitlines()
    rows = list(csv.DictReader(lines) if name.endswith("csv") else map(json.loads, lines))
    assert [int(row["iteration"]) for row in rows] == list(range(1, 13))
    for figure in ("sc", "ssnr_db", "snr_db"):
        assert float(rows[-1][figure]) == pytest.approx(record[figure], rel=1e-4)


def test_an_integer_format_is_scaled_rather_than_clipped(cli):
    soundfile.write("loud.wav", np.clip(8 * clip(), -0.99, 0.99), 22050)
    cli("invert", "loud.wav", "-o", "float.wav", *QUICK)
    outcome = cli("invert", "loud.wav", "-o", "int.wav", *QUICK, "--subtype", "pcm_16", "--json")
    assert "scaled by" in outcome.err and outcome.json["gain"] < 1
    assert np.allclose(read("int.wav"), outcome.json["gain"] * read("float.wav"), atol=1e-4)


def test_silence_gives_silence_and_valid_json(cli):
    soundfile.write("z.wav", np.zeros(3000), 8000)
    assert cli("invert", "z.wav", "--json").json["sc"] == 0
    assert not read("z.inverted.wav").any()


def test_a_mixture_lends_its_phase(cli):
    cli("analyze", SPEECH, "-o", "s.npz")
    start = ("--init", SPEECH, "--reference", SPEECH)
    assert cli("invert", "s.npz", *start, "-n", 3, "--json").json["snr_db"] > 80


def test_ctrl_c_keeps_the_estimate_under_another_name(cli, monkeypatch):
    record = Driver._record

    def interrupt(self, *arguments):
        if len(self.history) == 3:
            raise KeyboardInterrupt
        return record(self, *arguments)

    monkeypatch.setattr(Driver, "_record", interrupt)
    cli("invert", SPEECH, "-o", "a.wav", status=130)
    assert not Path("a.wav").exists() and len(read("a.interrupted.wav")) == len(clip())


def test_the_time_printed_counts_reading_and_writing(cli, monkeypatch):
    clock, late, read = time.perf_counter, [0], invert.sha256
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + late[0])
    monkeypatch.setattr(invert, "sha256", lambda path: late.insert(0, 500) or read(path))
    line = cli("invert", SPEECH, "-n", 1, "-o", "y.wav").out
    assert float(re.search(r"iterations in ([\d.]+) s", line)[1]) > 500


@pytest.mark.parametrize("folder", ["new/", "old", "old/"])
def test_a_folder_takes_the_default_name(cli, folder):
    Path("old").mkdir()
    cli("analyze", SPEECH, "-o", folder)
    cli("invert", Path(folder, "speech.npz"), "-n", 1, "-o", folder)
    assert read(Path(folder, "speech.inverted.wav")).shape == clip().shape
