"""Arrays with known settings, for judging `inspect`, `match` and the doubts."""

import zlib
from functools import cache
from typing import NamedTuple

import librosa
import numpy as np

import specinvert
from benchmarks.common import clip_folder, clip_paths, load
from specinvert.settings.presets import preset_names, preset_settings

RATES = (16000, 22050, 24000, 44100)
# One performance lies in two files, which must not be parted.
_SAME = {"long_music": "strings_orchestra_22k"}


class Case(NamedTuple):
    kind: str  # linear, preset or mel
    recording: str
    signal: np.ndarray
    sr: int
    settings: dict
    values: np.ndarray
    #: What `match` is given: the samples and their rate, before any resampling.
    original: tuple

    @property
    def is_speech(self):
        return self.recording.startswith(("speech", "lt"))

    def __str__(self):
        return f"{self.recording} {self.values.shape} {self.settings}"


def recordings(half):
    """By name, the first, third and so on are for `tuning`, and the others are `held-out`."""
    paths = [*clip_paths(), *sorted(clip_folder().parent.glob("vocoders/original/*.flac"))]
    names = sorted({_SAME.get(path.stem, path.stem) for path in paths})
    chosen = names[half == "held-out" :: 2]
    return [path for path in paths if _SAME.get(path.stem, path.stem) in chosen]


@cache
def recording(path, sr):
    return load(path, 6, sr)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def _sizes(rng, sr, overlaps):
    """Half in samples and half in milliseconds, as programs have them; some hops are arbitrary."""
    if rng.random() < 0.5:
        n_fft = pick(rng, 400, 512, 512, 1024, 1024, 2048)
        win = pick(rng, n_fft, n_fft, n_fft, n_fft * 3 // 4, n_fft // 2)
    else:
        win = int(sr * pick(rng, 20, 25, 32, 40, 50) / 1000)
        n_fft = 1 << (win - 1).bit_length()
    hop = int(win / pick(rng, *overlaps, rng.uniform(4, 8)))
    window = pick(rng, "hann", "hann", "hann", "hamming", "blackman")
    return {"n_fft": n_fft, "win_length": win, "hop_length": hop, "window": window}


def _values(rng):
    layout = pick(rng, "frequency-first", "frequency-first", "time-first")
    scale = pick(rng, "linear", "linear", "db", "ln", "log10")
    floor = {"top_db": 80} if scale == "db" and rng.random() < 0.5 else {}
    return {"layout": layout, "scale": scale, "power": pick(rng, 1, 2), **floor}


def draw_linear(rng, sr):
    odd = pick(rng, *[{}] * 7, {"dropped": "nyquist"}, {"two_sided": "fft"}, {"flip": True})
    return _sizes(rng, sr, (4, 4, 4, 5, 8)) | _values(rng) | odd


def _mel(rng, sr):
    bank = {
        "n_mels": pick(rng, 40, 64, 80, 80, 128),
        "fmin": pick(rng, 0, 0, 20, 55, 80, 125),
        "fmax": pick(rng, sr / 2, sr / 2, 8000, 7600, 7000),
        "htk": pick(rng, False, True),
        "norm": pick(rng, "slaney", "none"),
    }
    others = {
        "framing": pick(rng, "centered", "centered", "unpadded", "hifigan"),
        "pad_mode": pick(rng, "constant", "reflect"),
    }
    extra = pick(rng, {}, {}, {}, {"preemphasis": 0.97})
    values = _values(rng)
    own = {"stats": "own"} if values["scale"] != "linear" and rng.random() < 0.15 else {}
    return _sizes(rng, sr, (2, 2.5, 4, 4)) | values | bank | others | extra | own


def _analysed(signal, sr, settings):
    if settings.get("preset") == "librosa-cqt":
        return np.abs(librosa.cqt(signal, sr=sr))
    values = specinvert.analyze(signal, sr=sr, **settings).values
    is_picture = preset_settings(settings.get("preset", "librosa")).get("truncate")
    return values.astype(np.uint8) if is_picture else values


def cases(half, linear=200, rounds=3, mel=50):
    """Linear ones at 75% overlap or more, each preset `rounds` times, and random mels."""
    rng, paths = np.random.default_rng(zlib.crc32(half.encode())), recordings(half)
    kinds = ["linear"] * linear + preset_names() * rounds + ["mel"] * mel
    for kind in kinds:
        path, sr = pick(rng, *paths), pick(rng, *RATES)
        if kind in ("linear", "mel"):
            settings = (draw_linear if kind == "linear" else _mel)(rng, sr)
        else:
            settings, sr = {"preset": kind}, preset_settings(kind).get("sr", sr)
        own_sr = pick(rng, sr, sr, recording(path, None)[1])
        whole = recording(path, own_sr)[0]
        length = int(min(rng.uniform(2, 5) * own_sr, len(whole)))
        start = rng.integers(len(whole) - length + 1)
        original = whole[start : start + length] * np.float32(10 ** (rng.uniform(-12, 0) / 20))
        signal = librosa.resample(original, orig_sr=own_sr, target_sr=sr)
        values = _analysed(signal, sr, settings)
        kind = "preset" if "preset" in settings else kind
        yield Case(kind, path.stem, signal, sr, settings, values, (original, own_sr))
