"""The level of the sound, where the values have lost it or disguise it."""

from specinvert.checks.ranges import LOWEST_AUDIO_SR, power_range
from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Constraints
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.observation import Observation
from specinvert.frontend.specs import ValueSpec
from specinvert.intake.guesses.both_ways import try_reading
from specinvert.metrics import energy
from specinvert.notes import Note, warning
from specinvert.operators.bounds import Bounds
from specinvert.settings.findings import with_guessed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_SR
from specinvert.types import Array

#: -26 dB, which leaves room for peaks.
_COMFORTABLE_RMS = 0.05
#: Decibels peak at exactly 0 when their largest power is within this of 1.
_ROUNDING = 1e-5
#: A density is too loud from this multiple of full scale.
_MARGIN = 2


def is_level_lost(array: InputArray, front: FrontEnd, requested: RequestedSettings) -> bool:
    """Say whether values are relative to themselves: so it is said, or decibels peak at 0."""
    values = front.spec.values
    if values.is_relative_to_peak:
        return True
    if values.own_rescale:
        return "ref" not in requested
    if values.scale != "db" or values.is_mapped or "ref" in requested:
        return False
    _, peak = power_range(array, front.codec)
    return abs(peak - 1) < _ROUNDING


def _estimate_magnitudes(observation: Observation, first: int, stop: int) -> Array:
    """Return the magnitudes of a range of frames; for bands, an estimate of them."""
    rows = observation.bounds(first, stop).low
    if observation.features.are_bins:
        return rows
    part, _ = observation.transform.part(first, stop)
    constraints = Constraints(part, Bounds.exactly(rows), observation.features)
    return make_sweeper(constraints, threads=1).estimate(rows)


def choose_ref(observation: Observation, values: ValueSpec, notes: list[Note]) -> float:
    """Return the `ref` that gives a comfortable level, from an observation with a `ref` of 1."""
    transform = observation.transform
    blocks = observation.blocks()
    one_side = sum(energy(_estimate_magnitudes(observation, *block)) for block in blocks)
    gain = observation.channels * transform.frames * transform.hop * transform.mean_gain()
    rms = (2 * one_side / gain) ** 0.5  # one side of the spectrum holds half of the energy
    ref = float((_COMFORTABLE_RMS / rms) ** values.power) if rms else 1.0
    basis = f"own statistics (rescale {values.own_rescale})" if values.own_rescale else "peak"
    template = (
        "the values are relative to their {basis}, so the absolute level is lost. A comfortable "
        "one is chosen (ref {ref:.4g}); give ref to set it."
    )
    notes.append(warning("lost-level", template, basis=basis, ref=ref))
    return ref


def guess_density_gain(
    stored: StoredArray, requested: RequestedSettings, notes: list[Note]
) -> RequestedSettings:
    """Recognise a density that was made at SciPy's default rate of 1, and give it its gain.

    That is louder than full scale by up to the root of the rate. Integer samples are louder still.
    """
    is_density = requested.get("normalize") in ("density", "root-density")
    if not is_density or "gain" in requested or stored.is_complex:
        return requested
    sr = requested.get("sr", DEFAULT_SR)
    if sr < LOWEST_AUDIO_SR:
        return requested
    if not _MARGIN < try_reading(stored, requested).amplitude < _MARGIN * sr**0.5:
        return requested
    template = (
        "at sr {sr}, this density would be far above full scale, so it is taken as made with "
        "SciPy's default fs of 1. If it was not, set gain to 1."
    )
    notes.append(warning("density-at-rate-one", template, sr=sr))
    return with_guessed(requested, gain=float(sr**0.5))
