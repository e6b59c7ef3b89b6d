"""How much of a real recording's fine contrast a mel spectrogram has kept.

Neighbouring cells of real sound differ by chance, about as those of noise do under the same window
and bank. A model predicts the mean, and leaves that out.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.observation import Observation
from specinvert.frontend.sharpening import sharpened
from specinvert.inversion.clip import Clip
from specinvert.operators.stft import Framing, Stft
from specinvert.types import Array

_STRETCHES, _FRAMES = 8, 48  # that are sampled
_FEWEST_CELLS = 200
_LEAKAGE = 1e-4  # of the loudest band in a frame; below it a band may hold nothing else
# Speech and most music lie between 0.8 and 1.2, and the steadiest tones near 0.5.
LOOKS_BLURRED = 0.35
_CONTRASTS, _STRENGTHS = (0.1, 0.3, 0.65), (1.0, 0.6, 0.2)


def _detail(rows: Array) -> Array:
    """Second differences along both axes of (frames, bands), in the upper two thirds of the bands,
    where harmonics no longer set them. NaN marks a cell that has no value.
    """
    upper = rows[:, rows.shape[1] // 3 :]
    logs = np.log(np.where(upper > _LEAKAGE * rows.max(axis=1, keepdims=True), upper, np.nan))
    return np.asarray(np.abs(np.diff(np.diff(logs, 2, axis=0), 2, axis=1)))


def _of_noise(observation: Observation) -> Array:
    a = cast(Stft, observation.transform)
    stft = Stft(a.window, Framing(a.n_fft, a.hop), a.n_fft + 2 * _FRAMES * a.hop)
    noise = np.random.default_rng(0).standard_normal((1, stft.length), np.float32)
    return _detail(observation.features.measure(np.abs(stft.forward(noise)))[0])


def contrast(observation: Observation) -> float | None:
    """That of the louder frames, over that of noise. None if too few cells show it."""
    frames, details, levels = observation.transform.frames, [], []
    for first in range(0, frames - 2, max(frames // _STRETCHES, _FRAMES)):
        bounds = observation.bounds(first, min(first + _FRAMES, frames))
        for low, high in zip(bounds.low, bounds.high, strict=True):
            details.append(_detail(np.where(low == high, low, 0)))
            levels.append(low[1:-1].sum(axis=1))
    if not details:
        return None
    level = np.concatenate(levels)
    louder = np.concatenate(details)[level >= np.median(level)]
    with np.errstate(divide="ignore", invalid="ignore"):  # bands that share one bin have no detail
        ratios = louder / _of_noise(observation).mean(axis=0)
    ratios = ratios[np.isfinite(ratios)]
    return float(ratios.mean()) if ratios.size >= _FEWEST_CELLS else None


def with_sharpening(clip: Clip) -> Clip:
    if not (strength := clip.settings.get("sharpen")):
        return clip
    if clip.observation.features.are_bins:
        if strength == "auto":  # so that one config serves every kind of file
            return clip
        raise InputError("sharpen is for mel spectrograms, but this one is linear. Leave it out.")
    if strength == "auto":
        found = contrast(clip.observation) or np.inf
        strength = round(float(np.interp(found, _CONTRASTS, _STRENGTHS, right=0)), 2)
        clip = replace(clip, noticed={**clip.noticed, "sharpen": strength})
    return replace(clip, observation=sharpened(clip.observation, strength))
