"""Sharpening a clip's bands, by the strength that is asked for or that their blur suggests."""

from dataclasses import replace

import numpy as np

from specinvert.checks.blur import measure_contrast
from specinvert.errors import InputError
from specinvert.frontend.observation import Observation
from specinvert.frontend.sharpening import sharpened
from specinvert.inversion.clip import Clip
from specinvert.settings.merge import RequestedSettings

#: What `auto` takes at these contrasts, and between them. Recorded speech lies above the last.
_CONTRASTS = (0.1, 0.3, 0.65)
_STRENGTHS = (1.0, 0.6, 0.2)


def _choose_strength(observation: Observation) -> float:
    """Return the strength that suits a mel's blur; 0 if it has none, or too few cells to tell."""
    contrast = measure_contrast(observation)
    if not contrast:
        return 0.0
    return round(float(np.interp(contrast, _CONTRASTS, _STRENGTHS, right=0)), 2)


def with_sharpening(clip: Clip, requested: RequestedSettings) -> Clip:
    """Apply the `sharpen` setting."""
    strength = requested.get("sharpen")
    if not strength:
        return clip
    if clip.observation.features.are_bins:
        if strength == "auto":  # so that one config serves every kind of file
            return clip
        raise InputError("sharpen is for mel spectrograms, but this one is linear. Leave it out.")
    if strength == "auto":
        strength = _choose_strength(clip.observation)
        clip = replace(clip, noticed={**clip.noticed, "sharpen": strength})
    return replace(clip, observation=sharpened(clip.observation, strength), sharpening=strength)
