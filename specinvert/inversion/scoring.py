"""The figures of any audio against a target, a segment at a time."""

from collections.abc import Iterator

import numpy as np

from specinvert.encoding.arrays import Reader
from specinvert.encoding.emphasis import emphasised
from specinvert.encoding.segments import cut
from specinvert.encoding.target import Target, coefficients_of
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


def block_snr_terms(target: Target, reference: Reader, start: int, samples: Array) -> Array:
    """In a file of several segments, the best delay is sought within n_fft samples."""
    reach = target.transform.span
    return snr_terms(reference(start - reach, start + samples.shape[1] + reach), samples)


def magnitude_pairs(target: Target, audio: Reader) -> Iterator[tuple[Array, Array]]:
    """The target's magnitudes and the audio's, segment by segment."""
    signal, bank = emphasised(audio, target.settings.preemphasis), target.codec.bank
    for frames in cut(target.transform, target.channels):
        found = np.abs(coefficients_of(target.transform, signal, *frames))
        yield target.magnitudes(*frames), bank.measure(found) if bank else found


def score(target: Target, audio: Reader, reference: Reader | None) -> Metrics:
    sums = np.sum([(energy(b - a), energy(a)) for a, b in magnitude_pairs(target, audio)], axis=0)
    sc, length = relative(*sums), target.transform.length
    if reference is None:
        return metrics_from(sc)
    if len(target.segments()) == 1:
        return Comparer(reference(0, length), target.transform)(sc, audio(0, length))
    terms = sum(
        block_snr_terms(target, reference, start, audio(start, min(start + _BLOCK, length)))
        for start in range(0, length, _BLOCK)
    )
    return metrics_from(sc, snr_from(np.asarray(terms)))
