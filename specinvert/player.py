"""Sound inside HTML."""

import base64
import io

import numpy as np

from specinvert.types import Array


def inline(kind: str, file: io.BytesIO) -> str:
    """Return a file of this MIME type as a data URL."""
    encoded = base64.b64encode(file.getvalue()).decode()
    return f"data:{kind};base64,{encoded}"


def player(audio: Array, sr: float, peak: float | None = None) -> str:
    """Return an HTML element that plays the first two channels of (channels, samples).

    The sound is scaled to `peak`. With none given, it is only lowered where it would clip.
    """
    import soundfile

    samples = audio[:2].T
    own_peak = float(np.abs(samples).max()) or 1
    wanted_peak = peak or min(own_peak, 1)
    samples = samples * (wanted_peak / own_peak)
    file = io.BytesIO()
    soundfile.write(file, samples, max(round(sr), 1), "PCM_16", format="WAV")
    return f'<audio controls src="{inline("audio/wav", file)}"></audio>'
