"""What the values of a speech model's rows show: an energy among cepstra, or normalised bands."""

import numpy as np

from specinvert.checks.excerpts import lie_around_zero
from specinvert.frontend.geometry import KALDI_FRAMINGS
from specinvert.frontend.layout import StoredArray
from specinvert.settings.findings import with_guessed
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import NO_STATS, OWN_STATS
from specinvert.types import Array

_SAMPLED_FRAMES = 4096
_INTEGER_GAIN = 2**15
#: The largest log energy of a frame of 16-bit samples. A first coefficient of speech is twice it.
_MOST_LOG_ENERGY = 28


def sample_frames(stored: StoredArray) -> Array:
    """Return the first frames of every channel, as finite values of (frames, rows)."""
    frames = stored.read(0, min(stored.frames, _SAMPLED_FRAMES))
    return np.asarray(np.nan_to_num(frames.reshape(-1, frames.shape[-1]), neginf=0))


def guess_row_steps(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Fill in `energy` for Kaldi's cepstra, or `stats` for bands that are often normalised."""
    # A file that describes itself would have stored these too.
    describes_itself = all(requested.origin(name) is Origin.STORED for name in ("n_mels", "scale"))
    if not requested.has_bands or describes_itself:
        return requested
    if requested.get("n_mfcc"):
        return _guess_energy(stored, requested)
    return _guess_normalisation(stored, requested)


def _guess_energy(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Tell a log energy from a first coefficient by its range, unless that was normalised."""
    is_kaldi = requested.get("framing") in KALDI_FRAMINGS
    is_normalised = not is_word(requested.get("stats", NO_STATS), NO_STATS)
    if not is_kaldi or "energy" in requested or is_normalised:
        return requested
    gain = requested.get("gain", 1)
    as_of_integers = sample_frames(stored)[:, 0].max() - 2 * np.log(gain / _INTEGER_GAIN)
    return with_guessed(requested, energy=bool(gain > 1 and as_of_integers < _MOST_LOG_ENERGY))


def _guess_normalisation(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Take rows that all lie around zero as normalised, if the preset's program often does so."""
    if "stats" in requested or not requested.preset_traits.is_often_normalised:
        return requested
    if lie_around_zero(sample_frames(stored)):
        return with_guessed(requested, stats=OWN_STATS)
    return requested
