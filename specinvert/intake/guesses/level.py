"""The level of the sound, where the values have lost it or disguise it."""

from specinvert.checks.ranges import power_range
from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Constraints
from specinvert.errors import warn
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.observation import Observation
from specinvert.metrics import energy
from specinvert.operators.bounds import Bounds
from specinvert.types import Array

_COMFORTABLE_RMS = 0.05  # -26 dB, which leaves room for peaks
LOWEST_AUDIO_SR = 8000


def is_relative_to_peak(array: InputArray, front: FrontEnd) -> bool:
    """So it says, or its decibels peak at exactly 0."""
    s = front.settings
    plain_db = s["scale"] == "db" and "ref" not in s and "value_scale" not in s
    return s.get("ref") == "max" or (plain_db and abs(power_range(array, front)[1] - 1) < 1e-5)


def _magnitudes(observation: Observation, first: int, stop: int) -> Array:
    low, features = observation.bounds(first, stop).low, observation.features
    if features.are_bins:
        return low
    part = observation.transform.part(first, stop)[0]
    return make_sweeper(Constraints(part, Bounds.exactly(low), features), threads=1).estimate(low)


def comfortable_ref(observation: Observation, power: float) -> float:
    """For an observation that was decoded with a `ref` of 1."""
    a = observation.transform
    total = sum(energy(_magnitudes(observation, *frames)) for frames in observation.blocks())
    # One side of the spectrum holds half of the energy.
    rms = (2 * total / (observation.channels * a.frames * a.hop * a.mean_gain())) ** 0.5
    ref = float((_COMFORTABLE_RMS / rms) ** power) if rms else 1.0
    warn(
        "the values are relative to their peak, so the absolute level is lost. A comfortable one "
        f"is chosen (ref {ref:.4g}); give ref to set it."
    )
    return ref


def density_gain(array: InputArray, front: FrontEnd) -> float | None:
    """The gain that explains a density made with SciPy's default rate, 1, if it seems to be one.

    That is louder than full scale by up to the rate; integer samples are far louder still.
    """
    s = front.settings
    is_audio = s["sr"] >= LOWEST_AUDIO_SR  # other signals have no full scale
    if s.get("normalize") not in ("density", "root-density") or "gain" in s or not is_audio:
        return None
    excess = (power_range(array, front)[1] / front.full_scale) ** (1 / s["power"])
    if not 2 < excess < 2 * s["sr"] ** 0.5:
        return None
    warn(
        f"at sr {s['sr']}, this density would be far above full scale, so it is taken as made with "
        "SciPy's default fs of 1. If it was not, set gain to 1."
    )
    return float(s["sr"] ** 0.5)
