"""Generated arrays for fitting `inspect`'s ranking, and how well a hypothesis suits each.

They come from the `tuning` half of the recordings. How often each choice is drawn here states
what is common, and the fit learns that too.
"""

import math
from typing import NamedTuple

import librosa
import numpy as np
import soxr
from scipy.ndimage import gaussian_filter

import specinvert
from benchmarks.identify_cases import draw_linear, pick, recording, recordings
from specinvert.checks.excerpts import logarithm
from specinvert.frontend.specs import StftSpec, StockBankSpec
from specinvert.identify.banks import edges_in_hz
from specinvert.identify.evidence import measure_level_db, measure_spread
from specinvert.identify.linear.sizes import COMMON_RATES
from specinvert.settings.presets import preset_names, preset_settings, preset_traits

SECONDS = (1.5, 3)
LEVELS_DB = (-26, 8)  # the mean and the deviation of the RMS
SPEEDS = (0.88, 1.14)  # which make more voices of a few
#: The span in which a bank's error is measured, in Hz. Speech is understood from it.
SPEECH_BAND = (130, 4300)
#: What another preset is worth, if it gives the same sound as the true one.
OTHER_NAME_WORTH = 0.2


class Case(NamedTuple):
    """An array, how it was made, and what `inspect` is told of it."""

    values: np.ndarray
    settings: dict
    told: dict


def draw_rate(rng):
    """Draw one of the common rates, the commonest most often."""
    shares = 1 / np.arange(1, len(COMMON_RATES) + 1)
    return int(rng.choice(COMMON_RATES, p=shares / shares.sum()))


def draw_signal(rng, sr):
    """Draw a stretch of a recording, three times in four of speech, at some speed and level."""
    paths = recordings("tuning")
    speech = [path for path in paths if path.stem.startswith(("speech", "lt"))]
    path = pick(rng, *pick(rng, paths, speech))
    whole, own_sr = recording(path, None)
    length = min(int(rng.uniform(*SECONDS) * own_sr), len(whole))
    start = rng.integers(len(whole) - length + 1)
    speed = pick(rng, 1, rng.uniform(*SPEEDS))
    signal = soxr.resample(whole[start : start + length], own_sr * speed, sr)
    gain = 10 ** (rng.normal(*LEVELS_DB) / 20) / signal.std()
    return signal * np.float32(min(gain, 1 / np.abs(signal).max()))


def draw_preset(rng):
    """Draw a preset, a common one most often, with the changes that its users make."""
    names = preset_names()
    ranks = [preset_traits(name).popularity_rank or len(names) // 3 for name in names]
    shares = 1 / np.sqrt(ranks)
    name = str(rng.choice(names, p=shares / shares.sum()))
    own = preset_settings(name)
    traits = preset_traits(name)
    settings = {"preset": name, "sr": own.get("sr") or draw_rate(rng)}
    if own.get("transform") == "cqt":
        return settings
    if traits.is_used_at_any_rate and rng.random() < 0.5:
        settings["sr"] = draw_rate(rng)
    if traits.other_usual_rows and rng.random() < 0.5:
        rows = pick(rng, *traits.other_usual_rows)
        settings["n_mels"] = rows
        if "n_mfcc" in own:
            settings |= {"n_mfcc": rows, "n_mels": max(rows, own["n_mels"])}
    if "n_mels" in own and own.keys().isdisjoint({"scale", "exponent", "pcen"}):
        settings["scale"] = pick(rng, "linear", "linear", "db", "db", "ln")
    if traits.is_often_normalised and "stats" not in own and rng.random() < 0.3:
        settings["stats"] = "own"
    if "n_mels" in own and not own.get("truncate") and rng.random() < 0.1:
        settings["layout"] = pick(rng, "frequency-first", "time-first")
    return settings


def draw_mel_sizes(rng, sr):
    """Draw sizes in samples, as synthesisers have them, or in time, as recognisers do."""
    if rng.random() < 0.5:
        n_fft = pick(rng, 512, 1024, 1024) * pick(rng, 1, 1 + (sr > 20000), 1 + (sr > 30000))
        return {"n_fft": n_fft, "hop_length": pick(rng, *[n_fft // 4] * 3, n_fft // 2, sr // 100)}
    window_ms, hop_ms = pick(rng, (25, 10), (25, 10), (50, 12.5), (20, 10), (40, 10))
    window = int(sr * window_ms / 1000)
    n_fft = pick(rng, window, *[1 << (window - 1).bit_length()] * 3)
    return {"n_fft": n_fft, "win_length": window, "hop_length": int(sr * hop_ms / 1000)}


def draw_mel_values(rng):
    """Draw a scale, with its floor and any normalisation."""
    floor = pick(rng, 1e-5, 1e-5, 1e-6, 1e-10)
    mapping = {"value_scale": rng.uniform(0.01, 0.1), "value_offset": rng.uniform(0, 3)}
    return pick(
        rng,
        {"scale": "ln", "amin": floor},
        {"scale": "ln", "amin": 1e-5},
        {"scale": "ln", "amin": floor, "power": 2},
        {"scale": "ln", "log_offset": floor, "power": 2},
        {"scale": "log10", "amin": floor, "power": pick(rng, 1, 2)},
        {"scale": "db", "power": 2, "top_db": 80},
        {"scale": "db", "power": pick(rng, 1, 2)},
        {"scale": "db", "power": pick(rng, 1, 2), **mapping},
        {"scale": "linear", "power": pick(rng, 1, 2)},
        {
            "scale": "ln",
            "power": 2,
            **pick(rng, {"stats": "own"}, {"gain": 32768}, {"rescale": "standard"}),
        },
    )


def draw_mel(rng):
    """Draw the settings of a program that has no preset."""
    sr = pick(rng, 16000, 16000, 32000, *[draw_rate(rng)] * 4)
    htk = rng.random() < 0.4
    return {
        "sr": sr,
        **draw_mel_sizes(rng, sr),
        "window": pick(rng, "hann", "hann", "hann", "hamming"),
        "framing": pick(rng, "centered", "centered", "centered", "hifigan", "unpadded"),
        "preemphasis": pick(rng, 0, 0, 0, 0, 0.97),
        "n_mels": pick(rng, 32, 40, 64, 80, 80, 80, 80, 96, 100, 128, 128, 256),
        "fmin": pick(rng, 0, 0, 0, 0, 0, 0, 20, 30, 50, 80, 125),
        "fmax": min(sr / 2, pick(rng, *[sr] * 6, 8000, 8000, 7600, rng.uniform(0.3, 0.5) * sr)),
        "htk": htk,
        "norm": "none" if htk != (rng.random() < 0.15) else "slaney",
        "layout": pick(rng, "frequency-first", "frequency-first", "time-first"),
        **draw_mel_values(rng),
    }


def draw_bins(rng):
    """Draw the settings of a linear spectrogram, some with a gain or with little overlap."""
    sr = draw_rate(rng)
    settings = {"sr": sr, **draw_linear(rng, sr)}
    sparse = {"hop_length": settings["win_length"] // 2}
    return settings | pick(rng, *[{}] * 9, {"normalize": "window-sum"}, {"gain": 32768}, sparse)


def analyse(signal, settings):
    """Return a signal's array, as the settings' program would store it."""
    if settings.get("preset") == "librosa-cqt":
        return np.abs(librosa.cqt(signal, sr=settings["sr"]))
    values = specinvert.analyze(signal, **settings).values
    if preset_settings(settings.get("preset", "librosa")).get("truncate"):
        return values.astype(np.uint8)
    return values


def draw_case(seed, index):
    """Draw one case. Of each six, three are presets, two other mels and one linear."""
    rng = np.random.default_rng([seed, index])
    draws = (draw_preset, draw_mel, draw_preset, draw_mel, draw_preset, draw_bins)
    settings = draws[index % len(draws)](rng)
    signal = draw_signal(rng, settings["sr"])
    values = analyse(signal, settings)
    if values.min() < 0 and "preset" in settings and rng.random() < 0.08:
        # A model's prediction is blurred, and keeps no exact floor.
        values = gaussian_filter(values, 0.5) + rng.normal(0, 0.01 * values.std(), values.shape)

    seconds = len(signal) / settings["sr"]
    rate = {"sr": settings["sr"]}
    timed = {**rate, "duration": pick(rng, seconds, seconds, round(seconds, 1))}
    if "n_mels" in settings and "preset" not in settings:
        return Case(values, settings, pick(rng, timed, timed, timed, rate))
    return Case(values, settings, pick(rng, timed, rate, rate, {}))


def closeness(error, tolerance, least):
    """Return 1 for no error, which falls to `least` beyond the tolerance."""
    return least + (1 - least) * math.exp(-((error / tolerance) ** 2))


def bank_worth(edges, true_edges):
    """Return how well speech would be understood through one bank, if another made the bands."""
    centres, true_centres = edges[1:-1], true_edges[1:-1]
    low, high = SPEECH_BAND
    octaves = np.gradient(np.log(true_centres)) * (low < true_centres) * (true_centres < high)
    error = np.average(np.log(centres / true_centres) ** 2, weights=octaves) ** 0.5
    return closeness(error, 0.05, least=0.001)


def describe_rows(decoded):
    """Return what two readings must share to be of one kind."""
    spec = decoded.spec
    kind = type(spec.transform), decoded.has_bands, decoded.is_cepstral, spec.layout.flip
    return decoded.view, decoded.magnitudes.shape, kind


def worth(decoded, truth):
    """Return how near a reading's sound would be to the true one's, from 0 to 1."""
    if describe_rows(decoded) != describe_rows(truth):
        return 0.0
    spec, true_spec = decoded.spec, truth.spec
    hop_ratio = decoded.observation.transform.hop / truth.observation.transform.hop
    spreads = [measure_spread(logarithm(one.magnitudes)) + 1e-9 for one in (decoded, truth)]
    factors = [
        closeness(math.log(spec.sr / true_spec.sr), 0.02, least=0.1),
        closeness(math.log(hop_ratio), 0.015, least=0.05),
        closeness(math.log(spreads[0] / spreads[1]), 0.3, least=0.02),
    ]
    if isinstance(spec.transform, StftSpec):
        window_ratio = spec.transform.framing.win_length / true_spec.transform.framing.win_length
        factors.append(closeness(math.log(window_ratio), 0.6, least=0.2))
    if isinstance(spec.features, StockBankSpec):
        factors.append(
            bank_worth(*(edges_in_hz(one.features, one.sr) for one in (spec, true_spec)))
        )
    if decoded.has_lost_level != truth.has_lost_level:
        factors.append(0.25)
    elif not truth.has_lost_level:
        factors.append(closeness(measure_level_db(decoded) - measure_level_db(truth), 6, 0.1))
    if "preset" in truth.requested and decoded.requested.get("preset") != truth.requested["preset"]:
        factors.append(OTHER_NAME_WORTH)
    return math.prod(factors)
