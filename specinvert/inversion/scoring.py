"""The metrics of any audio against an observation, a block at a time."""

from collections.abc import Iterator

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.coefficients import coefficients_of
from specinvert.frontend.emphasis import emphasised
from specinvert.frontend.observation import Observation
from specinvert.inversion.setup import Setup
from specinvert.metrics import (
    AlignedSnr,
    Metrics,
    energy,
    metrics_from,
    relative,
    relative_error,
    snr_from,
    snr_terms,
)
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.types import Array

#: The samples of a long signal that are compared at a time.
_BLOCK = 2**19


class Comparer:
    """Measures whole signals against one reference, of (channels, samples)."""

    def __init__(self, reference: Array, transform: Transform) -> None:
        self._reference = reference
        self._transform = transform
        self._snr = AlignedSnr(reference)

    def measure(self, sc: float, samples: Array) -> Metrics:
        """Return the metrics of a signal whose spectral convergence is `sc`."""
        snr_db = self._snr(samples)
        if not self._transform.is_dense:
            return metrics_from(sc, snr_db)
        may_be_mirrored = self._transform.hides_mirroring
        if may_be_mirrored:
            snr_db = max(snr_db, self._snr(samples[:, ::-1].conj()))
        return metrics_from(sc, snr_db, relative_error(self._reference, samples, may_be_mirrored))


def block_snr_terms(transform: Transform, reference: Reader, start: int, samples: Array) -> Array:
    """Return a block's share of a long clip's SNR, for each delay within one frame's span."""
    stop = start + samples.shape[1]
    return snr_terms(reference(start - transform.span, stop + transform.span), samples)


def measured_blocks(observation: Observation, audio: Reader) -> Iterator[tuple[Bounds, Array]]:
    """Yield the bounds and the audio's own features, block by block."""
    signal = emphasised(audio, observation.preemphasis)
    for first, stop in observation.blocks():
        magnitudes = np.abs(coefficients_of(observation.transform, signal, first, stop))
        yield observation.bounds(first, stop), observation.features.measure(magnitudes)


def score_audio(
    observation: Observation, audio: Reader, reference: Reader | None, in_blocks: bool
) -> Metrics:
    """Measure audio against an observation and a reference. A long one goes `in_blocks`."""
    transform = observation.transform
    length = transform.length
    energies = [
        (energy(features - bounds.nearest(features)), energy(bounds.low))
        for bounds, features in measured_blocks(observation, audio)
    ]
    error_energy, target_energy = np.sum(energies, axis=0)
    sc = relative(error_energy, target_energy)
    if reference is None:
        return metrics_from(sc)
    if not in_blocks:
        return Comparer(reference(0, length), transform).measure(sc, audio(0, length))
    terms = sum(
        block_snr_terms(transform, reference, start, audio(start, min(start + _BLOCK, length)))
        for start in range(0, length, _BLOCK)
    )
    return metrics_from(sc, snr_from(np.asarray(terms)))


def score_run(setup: Setup, audio: Reader) -> Metrics:
    """Measure the audio that a run gave."""
    in_blocks = len(setup.spec.segments) > 1
    return score_audio(setup.observation, audio, setup.clip.reference, in_blocks)
