"""Quality measures. The reference comes first, and all channels count as one signal.

- `sc = || |A x| - s || / || s ||` on the one-sided spectrogram, and `sc_db = 20 log10(sc)`.
- `ssnr_db = -10 log10(sc)` (Nenov et al.): half of `-sc_db`.
- `snr_db` is taken after the best delay and scale (Vial et al., eq. 43).
- `relative_error = || x' - x || / || x ||` after the best global phase, with no scale.

Decibels are limited to +-300, so a perfect or a silent signal still gives a finite figure.
"""

import math
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

_SMALLEST_RATIO = 1e-15
_RUN = 512

# STOI as pystoi computes it. It cuts frames at this rate, in Hz, and of this many samples.
_STOI_RATE = 10_000
_STOI_FRAME = 256
_STOI_HOP = 128
# It drops the frames that lie this far below the reference's loudest.
_STOI_RANGE_DB = 40
# It correlates runs of 30 frames, and cuts a frame only where a sample follows it.
_STOI_FEWEST_SAMPLES = (30 - 1) * _STOI_HOP + _STOI_FRAME + 1
_TOO_LITTLE_SOUND = "STOI needs at least 0.4 s of sound that is not silent. Use a longer clip."


@dataclass(frozen=True)
class Metrics:
    """How well a signal fits its target.

    `snr_db` needs a reference signal. So does `relative_error`, which audio STFTs do not get.
    """

    sc: float
    sc_db: float
    ssnr_db: float
    snr_db: float | None = None
    relative_error: float | None = None


def metrics_from(sc: float, snr_db: float | None = None, error: float | None = None) -> Metrics:
    sc_db = decibels(sc)
    return Metrics(sc, sc_db, -sc_db / 2, snr_db, error)


def decibels(ratio: float) -> float:
    return 20 * math.log10(min(max(ratio, _SMALLEST_RATIO), 1 / _SMALLEST_RATIO))


def energy(values: Array) -> float:
    """The sum of squared magnitudes: short runs in their own precision, then in double.

    BLAS is avoided: its threads would compete with the sweep's, and its sums depend on them.
    """
    flat = values.ravel(order="K")
    if np.iscomplexobj(flat):
        flat = flat.view(flat.real.dtype)
    rows = flat[: len(flat) // _RUN * _RUN].reshape(-1, _RUN)
    rest = flat[rows.size :]
    total = float(np.einsum("ij,ij->i", rows, rows).sum(dtype=float))
    if not 1e-20 < total < math.inf:  # single precision may have run out of range
        total, rest = 0.0, flat
    return total + float(np.einsum("i,i->", rest, rest, dtype=np.float64))


def relative(error_energy: float, reference_energy: float) -> float:
    if reference_energy == 0:
        return 0.0 if error_energy == 0 else 1 / _SMALLEST_RATIO
    return math.sqrt(error_energy / reference_energy)


def relative_error(reference: Array, estimate: Array, shift_and_mirror: bool = False) -> float:
    """Each channel takes its own phase. Fourier magnitudes also hide a shift and a mirroring."""
    total = 0.0
    for x, y in zip(reference, estimate, strict=True):
        candidates = [y]
        if shift_and_mirror:
            x, y = np.pad(x, (0, len(x))), np.pad(y, (0, len(y)))
            candidates = [
                np.roll(z, np.abs(np.fft.ifft(np.fft.fft(x) * np.fft.fft(z).conj())).argmax())
                for z in (y, y[::-1].conj())
            ]
        total += min(energy(x - z * np.exp(1j * np.angle(np.vdot(z, x)))) for z in candidates)
    return relative(total, energy(reference))


def _fast_length(least: int) -> int:
    """A size from `least` up with only small factors; scipy.fft's would cost its import."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))


class AlignedSnr:
    """SNR against one reference of shape (channels, samples), whose transform is kept."""

    def __init__(self, reference: Array) -> None:
        self._reference = reference
        self._size = _fast_length(2 * reference.shape[-1])
        self._spectrum = self._transform(reference)

    def _transform(self, signal: Array) -> Array:
        signal = signal / (np.abs(signal).max() or 1)
        if np.iscomplexobj(self._reference):
            return np.fft.fft(signal, self._size)
        return np.fft.rfft(signal.real, self._size, norm="forward")

    def _delay(self, estimate: Array) -> int:
        cross = (self._spectrum * self._transform(estimate).conj()).sum(axis=0)
        inverse = np.fft.ifft if np.iscomplexobj(self._reference) else np.fft.irfft
        # The absolute value, since -x has the same magnitudes as x.
        peak = int(np.abs(inverse(cross, self._size)).argmax())
        return peak if 2 * peak < self._size else peak - self._size

    def __call__(self, estimate: Array) -> float:
        reference, delay = self._reference, self._delay(estimate)
        shifted = np.zeros(reference.shape, np.result_type(reference, estimate, np.float64))
        kept = estimate[:, max(-delay, 0) : reference.shape[-1] - max(delay, 0)]
        shifted[:, max(delay, 0) : max(delay, 0) + kept.shape[-1]] = kept
        if power := energy(shifted):
            shifted *= np.einsum("cn,cn->", shifted.conj(), reference) / power
        return -decibels(relative(energy(reference - shifted), energy(reference))) + 0.0


def snr_terms(reference: Array, estimate: Array) -> Array:
    """Sums that add up over the blocks of a long signal, for `snr_from`.

    `reference` reaches equally far past both ends of `estimate`; that is the longest delay.
    """
    reach, size = (reference.shape[1] - estimate.shape[1]) // 2, _fast_length(reference.shape[1])
    cross = sum(
        np.fft.rfft(x.astype(float), size) * np.fft.rfft(y.astype(float), size).conj()
        for x, y in zip(reference, estimate, strict=True)
    )
    energies = energy(reference[:, reach : reach + estimate.shape[1]]), energy(estimate)
    return np.concatenate([energies, np.fft.irfft(cross, size)[: 2 * reach + 1]])


def snr_from(terms: Array) -> float:
    explained = np.abs(terms[2:]).max() ** 2 / terms[1] if terms[1] else 0
    return -decibels(relative(max(terms[0] - explained, 0), terms[0])) + 0.0


def stoi(reference: Array, estimate: Array, sr: float) -> float:
    """Short-time objective intelligibility (Taal et al., 2011), averaged over channels."""
    try:
        import pystoi
    except ImportError:
        raise InputError("STOI needs the pystoi package. Run: pip install pystoi") from None
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            pairs = zip(reference, estimate, strict=True)
            scores = [_stoi_of_channel(pystoi, x, y, round(sr)) for x, y in pairs]
    except (FloatingPointError, ValueError, IndexError):  # as when there is not one whole frame
        raise InputError(_TOO_LITTLE_SOUND) from None
    return float(np.mean(scores))


def _stoi_of_channel(pystoi: ModuleType, reference: Array, estimate: Array, sr: int) -> float:
    """Return one channel's STOI, or refuse a channel with too little sound.

    pystoi would warn of such a channel and return a placeholder, so its first two steps are taken
    here to count what is left. It then has no resampling of its own to do.
    """
    if sr != _STOI_RATE:
        reference = pystoi.utils.resample_oct(reference, _STOI_RATE, sr)
        estimate = pystoi.utils.resample_oct(estimate, _STOI_RATE, sr)
    sound, _ = pystoi.utils.remove_silent_frames(
        reference, estimate, _STOI_RANGE_DB, _STOI_FRAME, _STOI_HOP
    )
    if len(sound) < _STOI_FEWEST_SAMPLES:
        raise InputError(_TOO_LITTLE_SOUND)
    return float(pystoi.stoi(reference, estimate, _STOI_RATE))
