"""How much of a real recording's fine contrast a mel spectrogram has kept.

Neighbouring cells of real sound differ by chance, about as those of noise do under the same window
and bank. A model predicts the mean, and leaves that out.
"""

from typing import cast

import numpy as np

from specinvert.frontend.observation import Observation
from specinvert.inversion.clip import Clip
from specinvert.notes import Note, remark
from specinvert.operators.stft import Framing, Stft
from specinvert.types import Array

#: Speech and most music have a contrast between 0.8 and 1.2, and the steadiest tones near 0.5.
LOOKS_BLURRED = 0.35
#: The contrast is measured on about so many stretches, of so many frames.
_STRETCHES = 8
_FRAMES = 48
#: A mean over fewer cells than this is not trusted.
_FEWEST_CELLS = 200
#: A band under this share of its frame's loudest may hold nothing but the window's leakage.
_LEAKAGE = 1e-4


def _measure_detail(rows: Array) -> Array:
    """Return second differences along both axes of (frames, bands). NaN marks a cell with none.

    Only the upper two thirds of the bands count, where harmonics no longer set them.
    """
    upper = rows[:, rows.shape[1] // 3 :]
    is_own = upper > _LEAKAGE * rows.max(axis=1, keepdims=True)
    logs = np.log(np.where(is_own, upper, np.nan))
    return np.asarray(np.abs(np.diff(np.diff(logs, 2, axis=0), 2, axis=1)))


def _measure_detail_of_noise(observation: Observation) -> Array:
    """Return each band's mean detail for white noise, under the same window and bank."""
    own = cast(Stft, observation.transform)
    stft = Stft(own.window, Framing(own.n_fft, own.hop), own.n_fft + 2 * _FRAMES * own.hop)
    noise = np.random.default_rng(0).standard_normal((1, stft.length), np.float32)
    rows = observation.features.measure(np.abs(stft.forward(noise)))[0]
    return np.asarray(_measure_detail(rows).mean(axis=0))


def measure_contrast(observation: Observation) -> float | None:
    """Return the detail of the louder frames, over that of noise. None if too few cells show it."""
    frames = observation.transform.frames
    details = []
    levels = []
    for first in range(0, frames - 2, max(frames // _STRETCHES, _FRAMES)):
        bounds = observation.bounds(first, min(first + _FRAMES, frames))
        for low, high in zip(bounds.low, bounds.high, strict=True):
            details.append(_measure_detail(np.where(low == high, low, 0)))
            levels.append(low[1:-1].sum(axis=1))
    if not details:
        return None
    level = np.concatenate(levels)
    louder = np.concatenate(details)[level >= np.median(level)]
    with np.errstate(divide="ignore", invalid="ignore"):  # bands that share one bin have no detail
        ratios = louder / _measure_detail_of_noise(observation)
    ratios = ratios[np.isfinite(ratios)]
    return float(ratios.mean()) if ratios.size >= _FEWEST_CELLS else None


def note_sharpening(clip: Clip) -> list[Note]:
    """Name the strength that `sharpen auto` chose."""
    strength = clip.noticed.get("sharpen")
    if not strength:
        return []
    template = "the mel looks blurred, and is sharpened by {strength:g}"
    return [remark("sharpened", template, strength=strength)]


def note_blur(clip: Clip) -> list[Note]:
    """Suggest sharpening for a mel that looks blurred, unless the user has chosen."""
    # Cepstra are smooth by design.
    is_mel = not clip.observation.features.are_bins and not clip.front.spec.rows.n_mfcc
    # Where the slope was lost, so was the contrast.
    if not is_mel or clip.front.spec.values.own_rescale or "sharpen" in clip.record.said:
        return []
    contrast = measure_contrast(clip.observation)
    if contrast is None or contrast > LOOKS_BLURRED:
        return []
    template = (
        "the mel looks blurred, as a model's prediction is: it has {contrast:.0%} of a recording's "
        "fine contrast. --sharpen auto may sound clearer"
    )
    return [remark("blurred", template, contrast=contrast)]
