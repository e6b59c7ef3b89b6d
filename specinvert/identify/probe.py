"""Signals whose every sample is known, to run through a front end that is to be measured."""

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

LOWEST_SR = 4000
HIGHEST_SR = 384000

# The noise. Its level and its colour jump at random, which marks both time and frequency.
_LOUDEST_RMS = 0.25
_PINK_FROM = 0.005  # of the rate
_LEVEL_RANGE_DB = 20
_LEVEL_SECONDS = 0.04
_COLOUR_RANGE_DB = 15
_COLOUR_SECONDS = 0.11
_COLOUR_BANDS = 12
_COLOUR_KNEE = 0.04  # of the rate. The bands are even below it, and widen above as mel bands do

_FADE_DB = 90
_SWEEP_AMPLITUDE = 0.9
_SWEEP_RANGE = (0.005, 0.4)  # of the rate
_FAINT = 0.01  # the noise under a tone, over its usual level

# The voice: harmonics of a wandering pitch, in syllables, over faint noise.
_PITCH_RANGE_HZ = (90, 260)
_PITCH_SECONDS = 0.25
_SYLLABLE_SECONDS = 0.09
_SYLLABLE_RANGE_DB = 30
_MOST_HARMONICS = 40
_VOICE_PEAK = 0.6

#: Samples are whole numbers over this, so that a 16-bit file holds them exactly.
_FULL_SCALE = 32768


def _tilt(frequencies: Array) -> Array:
    """Return the gain of pink noise. After a pre-emphasis, white would leave low bands empty."""
    return np.asarray((1 + frequencies / _PINK_FROM) ** -0.5)


def _draw_gains(rng: np.random.Generator, samples: int, every: int, range_db: float) -> Array:
    """Return a gain for each sample, which jumps to a new one at `every` so many."""
    decibels = rng.uniform(-range_db, 0, samples // every + 1)
    return np.repeat(10 ** (decibels / 20), every)[:samples]


def _make_noise(rng: np.random.Generator, seconds: float, sr: float) -> Array:
    """Make noise that starts at its loudest level."""
    samples = round(seconds * sr)
    spectrum = np.fft.rfft(rng.standard_normal(samples))
    frequencies = np.fft.rfftfreq(samples)
    spectrum *= _tilt(frequencies) / np.sqrt((_tilt(frequencies) ** 2).mean())
    warped = np.log1p(frequencies / _COLOUR_KNEE)
    bands = np.minimum(_COLOUR_BANDS * warped / warped[-1], _COLOUR_BANDS - 1).astype(int)
    noise = np.zeros(samples)
    for band in range(_COLOUR_BANDS):
        colour = _draw_gains(rng, samples, round(_COLOUR_SECONDS * sr), _COLOUR_RANGE_DB)
        band_spectrum = np.where(bands == band, spectrum, 0)
        noise += colour * np.fft.irfft(band_spectrum, samples)
    every = round(_LEVEL_SECONDS * sr)
    levels = _draw_gains(rng, samples, every, _LEVEL_RANGE_DB)
    levels[:every] = 1
    return np.asarray(_LOUDEST_RMS * levels * noise)


def _make_sweep(rng: np.random.Generator, seconds: float, sr: float) -> Array:
    """Make a loud rising tone, which shows a ceiling, and how far each band reaches."""
    noise = _make_noise(rng, seconds, sr)
    frequencies = np.geomspace(*_SWEEP_RANGE, len(noise))
    amplitudes = _SWEEP_AMPLITUDE * _tilt(frequencies) / _tilt(frequencies[:1])
    return np.asarray(amplitudes * np.sin(2 * np.pi * frequencies.cumsum()) + _FAINT * noise)


def _make_fade(rng: np.random.Generator, seconds: float, sr: float) -> Array:
    """Make noise that dies away, which shows how the values near their floor."""
    noise = _make_noise(rng, seconds, sr)
    return np.asarray(noise * 10 ** np.linspace(0, -_FADE_DB / 20, len(noise)))


def _make_voice(rng: np.random.Generator, seconds: float, sr: float) -> Array:
    """Make a sound with the harmonics, the tilt and the range of levels that speech has."""
    noise = _make_noise(rng, seconds, sr)
    times = np.arange(len(noise)) / sr

    def wander(low: float, high: float, every: float) -> Array:
        knots = np.arange(0, seconds + every, every)
        return np.interp(times, knots, rng.uniform(low, high, len(knots)))

    phase = 2 * np.pi * wander(*_PITCH_RANGE_HZ, _PITCH_SECONDS).cumsum() / sr
    harmonics = min(int(sr / 2 / _PITCH_RANGE_HZ[1]), _MOST_HARMONICS)
    voice = np.zeros(len(noise))
    for harmonic in range(1, harmonics + 1):
        voice += rng.uniform(0.1, 1) * harmonic**-1.5 * np.sin(harmonic * phase)
    voice *= 10 ** (wander(-_SYLLABLE_RANGE_DB, 0, _SYLLABLE_SECONDS) / 20)
    return np.asarray(_VOICE_PEAK * voice / np.abs(voice).max() + _FAINT * noise)


def _join(parts: list[Array]) -> Array:
    """Join sounds into one signal, which a 16-bit file holds exactly."""
    levels = np.round(_FULL_SCALE * np.concatenate(parts)).clip(-_FULL_SCALE + 1, _FULL_SCALE - 1)
    return np.asarray(levels / _FULL_SCALE, np.float32)


def make_probe(sr: float, gain: float = 1) -> Array:
    """Make the probe, which is always the same at one rate.

    It lasts 9 s, since some programs cut a longer clip at random. Its last sixth is a voice, which
    plays no part in measuring a bank, and so checks it. The `gain` spares the sweep and the fade.
    """
    if not LOWEST_SR <= sr <= HIGHEST_SR:
        raise InputError(
            f"sr is {sr:g}, but a probe needs from {LOWEST_SR} to {HIGHEST_SR} Hz. Give the rate "
            "of the audio that the program takes."
        )
    rng = np.random.default_rng(0)
    first = _make_noise(rng, 2, sr)
    extremes = [_make_sweep(rng, 0.4, sr), _make_fade(rng, 0.6, sr), np.zeros(round(0.3 * sr))]
    rest = np.concatenate([_make_noise(rng, 4.2, sr), _make_voice(rng, 1.5, sr)])
    return _join([gain * first, *extremes, gain * rest])


def make_short_probe(sr: float, seconds: float) -> Array:
    """Make a probe for a function that cuts every clip to a few seconds."""
    rng = np.random.default_rng(0)
    first = _make_noise(rng, 0.3 * seconds, sr)
    extremes = [_make_fade(rng, 0.12 * seconds, sr), np.zeros(round(0.13 * seconds * sr))]
    last = _make_noise(rng, 0.3 * seconds, sr)
    return _join([first, *extremes, last, _make_voice(rng, 0.15 * seconds, sr)])


def make_check_signal(sr: float) -> Array:
    """Make a signal of another kind, length and level than the probe, to check what it measured."""
    return _join([0.5 * _make_voice(np.random.default_rng(1), 2.777, sr)])
