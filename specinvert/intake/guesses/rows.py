"""What the values of a speech model's rows show: an energy among cepstra, or normalised bands.

Each of these guesses moves the level by tens of decibels, so each rests on something that the level
does not change, or tries the array both ways.
"""

import numpy as np

from specinvert.checks.excerpts import lie_around_zero, sample_frames
from specinvert.frontend.geometry import KALDI_FRAMINGS
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.rows import lifter_weights
from specinvert.intake.bands import has_unit_deviation
from specinvert.intake.guesses.both_ways import try_reading
from specinvert.notes import Note, remark
from specinvert.resolve.features import are_kaldi_sums, count_spectral_rows, read_stats
from specinvert.settings.findings import with_guessed
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import NO_STATS, OWN_STATS
from specinvert.types import Array

_INTEGER_GAIN = 2**15
#: The largest log energy of a frame of 16-bit samples.
_MOST_LOG_ENERGY = 28
#: From frame to frame, a first coefficient jitters at least as much as the others do, and an energy
#: at most 0.4 as much: it sums over all bands before the logarithm.
_MOST_ENERGY_JITTER = 0.65
#: Jitter under this is rounding, in nepers.
_LEAST_JITTER = 1e-4
#: An energy on its floor is within this of it, in nepers.
_FLOOR_TOLERANCE = 1e-3

# The spread of the rows' means, over their deviation. Under the first, the clip's own means were
# taken out. A speaker's means leave up to 0.07, where speech itself has 0.16 or more.
_MOST_OWN_TILT = 0.01
_MOST_SPEAKERS_TILT = 0.12


def guess_row_steps(
    stored: StoredArray, requested: RequestedSettings, notes: list[Note]
) -> RequestedSettings:
    """Fill in `energy` for Kaldi's cepstra, and how the rows were normalised."""
    # A file that describes itself would have stored these too.
    describes_itself = all(requested.origin(name) is Origin.STORED for name in ("n_mels", "scale"))
    if not requested.has_bands or describes_itself:
        return requested
    if not isinstance(requested.get("stats", ""), str):
        return _guess_means_only(stored, requested, notes)
    if requested.get("n_mfcc"):
        return _guess_energy(stored, requested)
    return _guess_normalisation(stored, requested)


def _guess_energy(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Tell a log energy from a first coefficient, unless the rows were normalised."""
    is_kaldi = requested.get("framing") in KALDI_FRAMINGS
    is_normalised = not is_word(requested.get("stats", NO_STATS), NO_STATS)
    if not is_kaldi or "energy" in requested or is_normalised:
        return requested
    cepstra = sample_frames(stored)[:, : requested["n_mfcc"]]
    is_energy = requested.get("gain", 1) > 1 and _is_energy_first(cepstra, requested)
    return with_guessed(requested, energy=is_energy)


def _is_energy_first(cepstra: Array, requested: RequestedSettings) -> bool:
    """Say whether the first row has the range and the steadiness of a log energy."""
    first = cepstra[:, 0]
    most = _MOST_LOG_ENERGY + 2 * np.log(requested["gain"] / _INTEGER_GAIN)
    least = np.log(requested.get("amin", np.finfo(float).tiny))
    if first.max() >= most or first.min() < least - _FLOOR_TOLERANCE:
        return False
    if min(cepstra.shape) < 3:
        return True  # Kaldi's default
    _, undoing = lifter_weights(
        cepstra.shape[1], requested.get("lifter", 0), requested.get("lifter_from", 1)
    )
    jitters = np.median(np.abs(np.diff(cepstra * undoing, 2, axis=0)), axis=0)
    usual_jitter = np.median(jitters[1:])
    return bool(usual_jitter < _LEAST_JITTER or jitters[0] < _MOST_ENERGY_JITTER * usual_jitter)


def _guess_normalisation(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Take rows that all lie around zero as normalised, if the preset's program often does so."""
    if requested.keys() & {"stats", "rescale"} or not requested.preset_traits.is_often_normalised:
        return requested
    frames = sample_frames(stored)
    if not lie_around_zero(frames):
        return requested
    normalised = with_guessed(requested, stats=OWN_STATS)
    tilt = frames.mean(axis=0).std() / frames.std(axis=0).mean()
    if try_reading(stored, requested).lies_on_floor:
        return requested
    if tilt < _MOST_OWN_TILT:
        return normalised
    # Sound at a suitable level lies around zero too, but keeps its tilt and its deviation.
    if tilt > _MOST_SPEAKERS_TILT and not has_unit_deviation(frames):
        return requested
    return normalised if try_reading(stored, normalised).amplitude <= 1 else requested


def _guess_means_only(
    stored: StoredArray, requested: RequestedSettings, notes: list[Note]
) -> RequestedSettings:
    """Use only the means of Kaldi's sums, as Kaldi does by default, if the rows show that."""
    rows = count_spectral_rows(requested)
    stats = read_stats(requested["stats"], rows)
    if not are_kaldi_sums(np.asarray(requested["stats"]), rows):
        return requested
    means, deviations = stats
    own_deviations = sample_frames(stored)[:, :rows].std(axis=0)
    if not own_deviations.any():
        return requested
    # Rows that were divided have a deviation near 1, and the others near that of the statistics.
    own = np.log(own_deviations.mean())
    is_undivided = abs(own - np.log(deviations.mean())) < abs(own)
    means_only = requested.with_values(stats=np.array([means, np.ones(rows)]))
    if not is_undivided and not try_reading(stored, means_only).lies_on_floor:
        return requested
    if try_reading(stored, requested).lies_on_floor:
        return requested
    template = (
        "the rows still have their own deviation, so only the means of stats are used, as in "
        "Kaldi without --norm-vars (if not, give stats as means and deviations)"
    )
    notes.append(remark("means-only", template))
    return means_only
