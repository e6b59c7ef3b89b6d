"""The figures of any audio against an observation, a block at a time."""

from collections.abc import Iterator

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.emphasis import emphasised
from specinvert.frontend.front_end import coefficients_of
from specinvert.frontend.observation import Observation
from specinvert.inversion.clip import Clip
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

_BLOCK = 2**19  # samples


class Comparer:
    """Measures whole signals against one reference, of (channels, samples)."""

    def __init__(self, reference: Array, transform: Transform) -> None:
        self._reference, self._transform, self._snr = reference, transform, AlignedSnr(reference)

    def __call__(self, sc: float, samples: Array) -> Metrics:
        if not self._transform.is_dense:
            return metrics_from(sc, self._snr(samples))
        mirrors = self._transform.hides_mirroring
        snr = max(self._snr(samples), self._snr(samples[:, ::-1].conj()) if mirrors else -np.inf)
        return metrics_from(sc, snr, relative_error(self._reference, samples, mirrors))


def block_snr_terms(a: Transform, reference: Reader, start: int, samples: Array) -> Array:
    """In a clip of several segments, the best delay is sought within one frame's span."""
    return snr_terms(reference(start - a.span, start + samples.shape[1] + a.span), samples)


def measured_blocks(observation: Observation, audio: Reader) -> Iterator[tuple[Bounds, Array]]:
    """The bounds and the audio's own features, block by block."""
    signal = emphasised(audio, observation.preemphasis)
    for frames in observation.blocks():
        magnitudes = np.abs(coefficients_of(observation.transform, signal, *frames))
        yield observation.bounds(*frames), observation.features.measure(magnitudes)


def score(clip: Clip, audio: Reader) -> Metrics:
    a, reference = clip.observation.transform, clip.reference
    energies = [
        (energy(found - bounds.nearest(found)), energy(bounds.low))
        for bounds, found in measured_blocks(clip.observation, audio)
    ]
    sc = relative(*np.sum(energies, axis=0))
    if reference is None:
        return metrics_from(sc)
    if len(clip.segments()) == 1:
        return Comparer(reference(0, a.length), a)(sc, audio(0, a.length))
    terms = sum(
        block_snr_terms(a, reference, start, audio(start, min(start + _BLOCK, a.length)))
        for start in range(0, a.length, _BLOCK)
    )
    return metrics_from(sc, snr_from(np.asarray(terms)))
