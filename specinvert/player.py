"""Sound inside HTML."""

import base64
import io

import numpy as np

from specinvert.types import Array


def inline(kind: str, file: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(file.getvalue()).decode()}"


def player(audio: Array, sr: float, peak: float | None = None) -> str:
    """Of two of (channels, samples): at this peak, or else lowered if it would clip."""
    import soundfile

    samples, file = audio[:2].T, io.BytesIO()
    own = float(np.abs(samples).max()) or 1
    samples = samples * ((peak or min(own, 1)) / own)
    soundfile.write(file, samples, max(round(sr), 1), "PCM_16", format="WAV")
    return f'<audio controls src="{inline("audio/wav", file)}"></audio>'
