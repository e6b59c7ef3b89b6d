"""Seeded random front ends, written with NumPy, SciPy and librosa alone.

Each `draw_` function returns one step of a front end, and the settings that describe that step.
"""

import librosa
import numpy as np
import scipy.fft
import scipy.signal

from benchmarks.front_ends.case import Case

RATES = [8000, 16000, 16000, 22050, 22050, 24000, 32000, 44100, 48000]
#: Frequencies in Hz on a scale of hearing.
WARPS = {
    "bark": lambda hz: 6 * np.arcsinh(hz / 600),
    "erb": lambda hz: np.log1p(hz / 228.8),
    "log": lambda hz: np.log(np.maximum(hz, 1)),
}


def pick(rng, *options):
    return options[rng.integers(len(options))]


def unchanged(values):
    return values


def draw_sizes(rng, sr):
    """Return n_fft, win_length and hop_length, for windows of 16 to 64 ms."""
    win_length = int(sr * rng.uniform(0.016, 0.064))
    power_of_two = 2 ** int(np.ceil(np.log2(win_length)))
    n_fft = pick(rng, power_of_two, power_of_two, power_of_two, 2 * power_of_two, win_length)
    if n_fft == power_of_two and rng.random() < 0.4:
        win_length = n_fft
    hop_length = int(win_length * pick(rng, 0.25, 0.5, rng.uniform(0.125, 0.5)))
    return n_fft, win_length, hop_length


def draw_window(rng, length):
    """Return a window's samples, and its name if it has one."""
    name = pick(rng, "hann", "hann", "hann", "hamming", "blackman", "boxcar", "other", "unnamed")
    if name == "other":
        shape = pick(rng, ("kaiser", rng.uniform(4, 10)), ("tukey", 0.5), ("gaussian", length / 6))
        window = scipy.signal.get_window(shape, length)
        return window, window
    if name == "unnamed":
        skewed = ((np.arange(length) + 0.5) / length) ** rng.uniform(0.7, 1.4)
        window = np.sin(np.pi * skewed) ** rng.uniform(0.8, 2.5)
        return window, window
    if rng.random() < 0.3:
        return scipy.signal.get_window(name, length, fftbins=False), f"{name}:symmetric"
    return scipy.signal.get_window(name, length), name


def draw_emphasis(rng):
    if rng.random() < 0.7:
        return unchanged, {}
    factor = pick(rng, 0.97, 0.97, 0.95, round(rng.uniform(0.5, 0.99), 3))
    return lambda y: scipy.signal.lfilter([1, -factor], [1], y), {"preemphasis": factor}


def draw_spectrum(rng, sr):
    """Draw the step from samples to powers of (bins, frames)."""
    n_fft, win_length, hop_length = draw_sizes(rng, sr)
    window, window_name = draw_window(rng, win_length)
    power = pick(rng, 1, 1, 1, 2, 2, 2, 2, 1.5)
    pad_mode = pick(rng, "constant", "constant", "reflect", "reflect", "reflect", "edge")
    settings = {"n_fft": n_fft, "win_length": win_length, "hop_length": hop_length}
    settings |= {"window": window_name, "power": power, "pad_mode": pad_mode}

    paddings = {
        "centered": (n_fft // 2, n_fft // 2),
        "hifigan": ((n_fft - hop_length) // 2, (n_fft - hop_length) // 2),
        "unpadded": (0, 0),
        "window": (0, 0),
        "causal": (win_length - hop_length, 0),
        "odd": (int(rng.integers(win_length)), int(rng.integers(win_length))),
    }
    framing = pick(rng, "centered", "centered", *paddings)
    if framing in ("causal", "odd"):
        settings["padding"] = paddings[framing]
    else:
        settings["framing"] = framing
    if framing in ("centered", "hifigan", "unpadded"):
        window = librosa.util.pad_center(window, size=n_fft)

    def step(y):
        padded = np.pad(y, paddings[framing], pad_mode)
        frames = librosa.util.frame(padded, frame_length=len(window), hop_length=hop_length)
        return np.abs(scipy.fft.rfft(frames * window[:, None], n_fft, axis=0)) ** power

    return step, settings


def warped_bank(kind, hz, count, fmin, fmax):
    """Build bands that are evenly spaced on a scale: triangles for log, and else Gaussians."""
    warp = WARPS[kind]
    centres, spacing = np.linspace(warp(max(fmin, 60)), warp(fmax), count + 2, retstep=True)
    distances = (warp(hz) - centres[1:-1, None]) / spacing
    if kind == "log":
        return np.maximum(1 - np.abs(distances), 0)
    return np.exp(-(distances**2))


def draw_bank(rng, sr, n_fft):
    kind = pick(rng, "bins", "bins", "mel", "mel", "mel", "mel", "other-rate", "even", *WARPS)
    if kind == "bins":
        return unchanged, {"n_mels": 0}
    bank_sr = sr
    if kind == "other-rate":
        bank_sr = pick(rng, *(rate for rate in RATES if rate != sr))
    count = min(pick(rng, 24, 40, 64, 80, 80, 100, 128), n_fft // 4)
    fmin = pick(rng, 0, 0, 20, int(rng.integers(30, 150)))
    fmax = int(bank_sr / 2 * pick(rng, 1, 1, rng.uniform(0.6, 1)))
    hz = scipy.fft.rfftfreq(n_fft, 1 / sr)

    if kind in WARPS:
        bank = warped_bank(kind, hz, count, fmin, fmax)
        settings = {"n_mels": count, "mel_basis": bank}
    elif kind == "even":
        centres, spacing = np.linspace(fmin, fmax, count + 2, retstep=True)
        bank = np.maximum(1 - np.abs(hz - centres[1:-1, None]) / spacing, 0)
        settings = {"n_mels": count, "mel_basis": bank}
    else:
        norm = pick(rng, "slaney", None)
        settings = {"n_mels": count, "fmin": fmin, "fmax": fmax, "htk": pick(rng, False, True)}
        bank = librosa.filters.mel(sr=bank_sr, n_fft=n_fft, norm=norm, **settings)
        settings["norm"] = norm or "none"
        if bank_sr != sr:
            settings["mel_sr"] = bank_sr
    return lambda powers: bank @ powers, settings


def draw_logarithm(rng, power):
    scale = pick(rng, "ln", "ln", "log10", "db", "db")
    factor = {"ln": np.log(10), "log10": 1, "db": 20 / power}[scale]
    least = 10 ** (power * rng.uniform(-6, -3))
    guard = pick(rng, "amin", "amin", "log_offset", "top_db")
    if guard == "log_offset":
        return lambda powers: factor * np.log10(powers + least), {
            "scale": scale,
            "log_offset": least,
        }

    settings = {"scale": scale, "amin": least}
    under_peak = 0
    if guard == "top_db":
        settings["top_db"] = pick(rng, 60, 80, 80, 100)
        under_peak = 10 ** (-settings["top_db"] * power / 20)

    def step(powers):
        return factor * np.log10(np.maximum(powers, max(least, under_peak * powers.max())))

    return step, settings


def draw_curve(rng, power):
    """Draw the step from powers to values."""
    kind = pick(rng, "linear", "root", "log1p", "clipped", *["logarithm"] * 6)
    if kind == "linear":
        return unchanged, {}
    if kind == "root":
        exponent = pick(rng, 0.25, 0.3, 1 / 3, 0.5)
        return lambda powers: powers**exponent, {"exponent": exponent}
    if kind == "log1p":
        factor = pick(rng, 1, 10, 1000, 10000)
        return lambda powers: np.log1p(factor * powers), {"scale": "log1p", "ref": 1 / factor}
    if kind == "logarithm":
        return draw_logarithm(rng, power)

    top_db = pick(rng, 0, 20, 30)
    span_db = pick(rng, 80, 100, 115)
    low, high = pick(rng, (0, 1), (-1, 1), (-4, 4))
    slope = (high - low) / span_db
    offset = high - slope * top_db

    def step(powers):
        decibels = 20 / power * np.log10(np.maximum(powers, 1e-20))
        return np.clip(slope * decibels + offset, low, high)

    settings = {"scale": "db", "amin": 1e-20, "value_scale": slope, "value_offset": offset}
    return step, settings | {"clip": (low, high)}


def draw_cepstra(rng, bands):
    count = min(pick(rng, 13, 20, 40), bands)
    lifter = pick(rng, 0, 0, 22)

    def step(values):
        return librosa.feature.mfcc(S=values, n_mfcc=count, lifter=lifter)

    return step, {"n_mfcc": count, "lifter": lifter}


def draw_normalisation(rng):
    """Draw fixed constants, or the clip's own statistics as a whole or by row."""
    slope = rng.uniform(0.05, 0.5)
    offset = rng.uniform(-1, 2)

    def centre_rows(values):
        return values - values.mean(axis=1, keepdims=True)

    def standardise_rows(values):
        return centre_rows(values) / (values.std(axis=1, ddof=1, keepdims=True) + 1e-5)

    fixed = (lambda values: slope * values + offset, {"value_scale": slope, "value_offset": offset})
    return pick(
        rng,
        fixed,
        fixed,
        (lambda values: (values - values.mean()) / values.std(), {"rescale": "standard"}),
        (lambda values: (values - values.min()) / np.ptp(values), {"rescale": "min-max"}),
        (centre_rows, {"stats": "own-mean"}),
        (standardise_rows, {"stats": "own"}),
    )


def draw_layout(rng):
    kind = pick(rng, *["frequency-first"] * 5, *["time-first"] * 3, "flipped", "stacked")
    if kind == "frequency-first":
        return unchanged, {"layout": kind}
    if kind == "time-first":
        return np.transpose, {"layout": kind}
    if kind == "flipped":
        return np.flipud, {"layout": "frequency-first", "flip": True}
    count = pick(rng, 2, 3, 4)

    def step(values):
        groups = values.shape[1] // count
        return values.T[: groups * count].reshape(groups, -1)

    return step, {"layout": "time-first", "frame_stack": count}


def generate(seed):
    """Build the front end that has this seed."""
    rng = np.random.default_rng(seed)
    sr = pick(rng, *RATES)
    steps = []
    settings = {}

    def add(step, described):
        steps.append(step)
        settings.update(described)

    add(*draw_emphasis(rng))
    add(*draw_spectrum(rng, sr))
    add(*draw_bank(rng, sr, settings["n_fft"]))
    add(*draw_curve(rng, settings["power"]))
    if settings.get("scale") in ("ln", "log10", "db") and "clip" not in settings:
        if settings["n_mels"] and rng.random() < 0.25:
            add(*draw_cepstra(rng, settings["n_mels"]))
        elif rng.random() < 0.5:
            add(*draw_normalisation(rng))
    add(*draw_layout(rng))

    def function(samples):
        values = np.asarray(samples, dtype=float)
        for step in steps:
            values = step(values)
        return values.astype(np.float32)

    return Case(function, sr, settings)
