"""`inspect` on arrays from librosa and SciPy, whose settings are known."""

import base64
import io
import shlex
import shutil
import subprocess
from html.parser import HTMLParser

import librosa
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support import (
    SHARED,
    SPEECH,
    clip,
    db,
    magnitudes,
    needs_shared,
    noise,
    read,
    rms,
    tone,
)

import specinvert

X = 0.3 * clip(samples=44100)
HOSTILE = "<img src=x onerror=alert(1)>&'\".npy"


def first(values, **known):
    return specinvert.inspect(values, **known)["candidates"][0]


@pytest.mark.parametrize(
    ("stft", "store", "expected"),
    [
        ({"n_fft": 1024}, lambda s: s, {"hop_length": 256}),
        ({"n_fft": 512, "hop_length": 64}, np.square, {"hop_length": 64, "power": 2}),
        (
            {"n_fft": 1024, "win_length": 800, "hop_length": 160},
            lambda s: np.log10(s**2 + 1e-12).T,
            {
                "win_length": 800,
                "hop_length": 160,
                "scale": "log10",
                "power": 2,
                "layout": "time-first",
            },
        ),
        ({"n_fft": 1024}, lambda s: np.log(s + 1e-9)[:-1], {"scale": "ln", "dropped": "nyquist"}),
        (
            {"n_fft": 1024},
            lambda s: librosa.amplitude_to_db(s)[::-1],
            {"scale": "db", "flip": True},
        ),
        ({"n_fft": 512}, lambda s: np.vstack([s, s[-2:0:-1]]), {"two_sided": "fft", "n_fft": 512}),
        ({"n_fft": 1024}, lambda s: 32768 * s, {"gain": 32768, "hop_length": 256}),
    ],
)
def test_a_linear_spectrogram_is_measured(stft, store, expected):
    values = store(magnitudes(X, **stft))
    found = first(values, sr=22050)
    assert expected.items() <= found["settings"].items()
    assert found["seconds"] == pytest.approx(2, abs=0.02) and "sr" not in found["guessed"]
    audio = specinvert.invert(values, **found["settings"], n_iter=30).audio
    assert db(rms(audio) / rms(X)) == pytest.approx(0, abs=1)


@pytest.mark.slow
@settings(max_examples=6)
@given(hop=st.integers(60, 128), power=st.sampled_from([1, 2]), seed=st.integers(0, 99))
def test_any_short_hop_is_found_in_noise(hop, power, seed):
    found = first(
        magnitudes(0.1 * noise(20000, seed), n_fft=512, hop_length=hop) ** power, sr=16000
    )
    assert found["hop_length"] == pytest.approx(hop, rel=0.04)
    assert found["settings"].get("power", 1) == power


def test_a_hiss_in_the_middle_does_not_turn_two_sides_around():
    x = X + np.pad(0.02 * np.diff(noise(2001)), 21050)
    s = librosa.amplitude_to_db(magnitudes(x, n_fft=512))
    found = first(np.vstack([s, s[-2:0:-1]]), sr=22050)["settings"]
    assert found["two_sided"] == "fft" and "flip" not in found


@pytest.mark.slow
def test_the_rate_is_a_guess_unless_a_duration_gives_it():
    values = magnitudes(X, n_fft=1024)
    found = specinvert.inspect(values)["candidates"]
    assert len({c["sr"] for c in found}) > 2 and all("sr" in c["guessed"] for c in found)
    assert found[0]["tied"] and found[1]["tied"]
    timed = first(values, duration=1)
    assert timed["sr"] == 44100 and "sr" not in timed["guessed"]


def test_a_long_hop_is_named_as_a_guess():
    assert "hop_length" in first(magnitudes(X, n_fft=1024, hop_length=512), sr=22050)["guessed"]


def test_a_duration_sets_a_mels_hop():
    mel = specinvert.analyze(X, preset="tacotron2", hop_length=200).values
    found = first(mel, sr=22050, duration=2)
    assert found["hop_length"] == 200 and found["seconds"] == pytest.approx(2, abs=0.01)
    audio = specinvert.invert(mel, preset="tacotron2", sr=22050, duration=2, n_iter=1).audio
    assert len(audio) == pytest.approx(len(X), abs=200)


@pytest.mark.parametrize(
    "preset", ["whisper", "kaldi", "ast", "vocos", "librosa-mfcc", "kaldi-mfcc"]
)
def test_a_presets_array_names_it_first(cli, preset):
    cli("analyze", SPEECH, "--preset", preset, "-o", "a.npz")
    assert first(np.load("a.npz")["spectrogram"])["settings"]["preset"] == preset


def test_constant_q_is_recognised():
    values = np.abs(librosa.cqt(0.3 * clip("tonal", 44100)))
    assert first(values)["settings"] == {"preset": "librosa-cqt"}


def test_mels_from_0_to_1_cannot_be_told_apart(cli):
    np.save("m.npy", specinvert.analyze(X, preset="autovc").values)
    out = cli("inspect", "m.npy").out
    assert "--preset autovc" in out and "--preset tacotron" in out and "cannot be told apart" in out


def test_the_advice_agrees_with_the_diagnosis(cli):
    np.save("s.npy", signal.spectrogram(X, fs=22050)[2])
    report = cli("inspect", "s.npy", "--sr", 22050, "--json").json
    assert next(iter(report["presets"])) == "scipy-spectrogram"
    assert "--preset scipy-spectrogram" in report["command"]


def test_every_candidates_command_runs_and_lasts_as_it_says(cli):
    np.save("-m $x.npy", specinvert.analyze(X, preset="tacotron2").values)
    for found in cli("inspect", "./-m $x.npy", "--json").json["candidates"]:
        run = cli(*shlex.split(found["command"])[1:], "-n", 1, "-o", "a.wav", "--json").json
        assert soundfile.info("a.wav").duration == pytest.approx(found["seconds"])
        assert (run["duration"], run["sr"]) == (found["seconds"], found["sr"])
        assert {"sr", "hop_length"} <= set(found["guessed"])


def test_samples_are_not_taken_for_a_spectrogram(cli):
    np.save("a.npy", np.stack([X, X]))
    report = cli("inspect", "a.npy", "--json").json
    assert "audio samples" in report["looks_like"] and not report["candidates"]
    cli(*shlex.split(report["command"])[1:])
    cli.refuses("invert", "a.npy", saying="audio samples")


@pytest.mark.slow
@settings(max_examples=25)
@given(
    shape=st.tuples(*[st.sampled_from([1, 2, 9, 13, 80, 129])] * 2),
    kind=st.sampled_from(["zeros", "noise", "positive", "complex", "bytes", "nan", "huge"]),
)
def test_any_array_gets_a_report(shape, kind):
    x = noise(shape)
    made = {"zeros": 0 * x, "noise": x, "positive": abs(x), "complex": x * 1j, "huge": 1e30 * x}
    made |= {"bytes": (50 * abs(x)).astype("u1"), "nan": np.where(x > 1, np.nan, x)}
    report = specinvert.inspect(made[kind])
    assert report["shape"] == shape and all(c["seconds"] > 0 for c in report["candidates"])


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ast", {"preset": "ast"}),
        ("kaldi_fbank", {"preset": "kaldi"}),
        ("lhotse_fbank", {"preset": "lhotse"}),
        ("librosa_mfcc", {"preset": "librosa-mfcc"}),
        ("ln_mel_16k", {"preset": "tacotron2"}),
        ("log10_mel", {"preset": "speecht5"}),
        ("normalised_mel", {"stats": "own"}),
        ("unknown_linear", {"win_length": 800, "hop_length": 160, "scale": "log10", "power": 2}),
    ],
)
def test_the_shared_cases(name, expected):
    found = first(np.load(SHARED / "cases" / f"{name}.npy"), sr=16000)
    assert expected.items() <= found["settings"].items()
    assert found["seconds"] == pytest.approx(16.04 if "lhotse" in name else 2, rel=0.02)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def sounds(self):
        sources = (a["src"].partition(",")[2] for tag, a in self.tags if tag == "audio")
        return [soundfile.read(io.BytesIO(base64.b64decode(s))) for s in sources]


@pytest.mark.slow
def test_a_page_plays_each_candidate_and_keeps_names_as_text(cli):
    np.save(HOSTILE, magnitudes(np.tile(X, 6), n_fft=1024))
    found = cli("inspect", HOSTILE, "--listen", "p.html", "--json").json["candidates"]
    page = Page((cli.folder / "p.html").read_text())
    assert [sr for _, sr in page.sounds()] == [c["sr"] for c in found]
    assert all(len(x) == 5 * sr and 0.03 < rms(x) < 0.3 for x, sr in page.sounds())
    assert HOSTILE in page.text and all(c["command"] in page.text for c in found)
    assert all(a["src"].startswith("data:") for _, a in page.tags if "src" in a)
    assert sum(tag == "img" for tag, _ in page.tags) == len(found)
    cli("inspect", HOSTILE, "--listen", "p.html")
    assert not list(cli.folder.glob("*backup*"))
    cli.refuses("inspect", HOSTILE, "--listen", "p.txt", saying=".html")
    cli.refuses("inspect", SPEECH, "--listen", "q.html", saying="no candidates")


def test_a_page_plays_each_solver_with_a_command_that_runs(cli):
    cli(
        "compare",
        SPEECH,
        "-s",
        "gla",
        "-s",
        "fgla",
        "-p",
        "alpha=0.5",
        "-n",
        3,
        "--listen",
        "p.html",
    )
    page = Page((cli.folder / "p.html").read_text())
    (a, _), (b, _) = page.sounds()
    assert not np.array_equal(a, b) and len(a) == len(read(SPEECH)[: 5 * 22050])
    command = page.text[page.text.rindex("specinvert invert") :].partition("alpha=0.5")
    run = cli(*shlex.split("".join(command[:2]))[1:], "-o", "a.wav", "--json").json
    assert run["settings"]["solver"] == "fgla" and run["iterations"] == 3


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_decodes_the_page(cli):
    np.save(HOSTILE, magnitudes(X, n_fft=1024))
    cli("inspect", HOSTILE, "--sr", 22050, "--listen", "p.html")
    page = (cli.folder / "p.html").read_text().replace("Content-Security-Policy", "none")
    probe = """<script>onload = () => document.title = [
        document.images.length, document.images[0].naturalHeight,
        document.querySelector('audio').duration.toFixed(1)]</script>"""
    (cli.folder / "q.html").write_text(page + probe)
    flags = [
        "--headless",
        "--no-sandbox",
        f"--user-data-dir={cli.folder / 'profile'}",
        "--dump-dom",
    ]
    dom = subprocess.run(
        ["chromium", *flags, "q.html"], capture_output=True, text=True, timeout=120
    )
    assert f"<title>{page.count('<audio')},257,2.0</title>" in dom.stdout


def first_for_a_chord(hiss):
    chord = sum(tone(hz, 0.1, 3) for hz in (110, 220, 277, 330, 440, 554, 660))
    y = chord + hiss * noise(len(chord), dtype="float32")
    values = specinvert.analyze(y, n_fft=2048, hop_length=300).values
    return specinvert.inspect(values, sr=22050)["candidates"][0]


@pytest.mark.slow
def test_a_steady_chord_shows_its_hop_by_its_hiss_or_the_sizes_are_guesses():
    assert first_for_a_chord(1e-2)["hop_length"] == 300
    assert {"hop_length", "win_length"} <= set(first_for_a_chord(1e-3)["guessed"])


@pytest.mark.parametrize("power", [1, 2])
def test_a_quiet_recording_is_not_taken_for_a_normalised_one(power):
    values = specinvert.analyze(X / X.std() * 10 ** (-44 / 20), n_fft=512, power=power).values
    assert "normalize" not in specinvert.inspect(values, sr=22050)["candidates"][0]["settings"]


@needs_shared
def test_hammings_leakage_is_not_taken_for_a_wider_window():
    y = signal.resample_poly(read(SHARED / "clips" / "speech_male_16k.flac")[:48000], 441, 160)
    sizes = {"n_fft": 512, "win_length": 256, "hop_length": 52, "window": "hamming"}
    found = specinvert.inspect(specinvert.analyze(y, **sizes).values, sr=44100)["candidates"][0]
    assert found["settings"].items() >= sizes.items()
