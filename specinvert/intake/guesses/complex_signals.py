"""Whether the short signal behind some two-sided magnitudes is complex."""

import numpy as np

from specinvert.frontend.codec import Codec
from specinvert.frontend.layout import StoredArray
from specinvert.resolve.storage import resolve_values
from specinvert.settings.findings import with_guessed
from specinvert.settings.merge import RequestedSettings

#: A real signal's magnitudes mirror about DC. Those of a complex one differ from their mirror
#: image by about 0.65 of their norm, and noise at 15 dB gives 0.25.
_MOST_ASYMMETRY = 0.3


def guess_complex(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Take a signal as complex if its magnitudes are far from symmetric."""
    if "complex" in requested or not requested.transform_kind.mirrors_real_signals:
        return requested
    codec = Codec(resolve_values(requested))
    magnitudes = np.nan_to_num(codec.rows(codec.decode(stored.read_real(0, stored.frames))))
    magnitudes = magnitudes / (magnitudes.max() or 1)
    mirrored = magnitudes[..., -np.arange(magnitudes.shape[-1])]
    if np.linalg.norm(magnitudes - mirrored) > _MOST_ASYMMETRY * np.linalg.norm(magnitudes):
        return with_guessed(requested, complex=True)
    return requested
