"""Quality metrics. The reference comes first, and all channels count as one signal.

`Metrics` defines those that a result has. Decibels are limited to +-300, so a perfect or a silent
signal still gives a finite value.
"""

import math
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

# -300 dB.
_SMALLEST_RATIO = 1e-15
# So many squares are summed in the values' own precision, before the sums are added in double.
_RUN_LENGTH = 512
# Below this energy, squares may have underflowed in single precision.
_LEAST_SAFE_ENERGY = 1e-20
# An FFT is fast at a power of two times one of these.
_SMALL_ODD_FACTORS = (1, 3, 5, 9, 15, 25, 27, 45)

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

    Below, ``s`` is the target's magnitudes, ``A`` the transform, ``y`` the signal and ``x`` the
    reference. All channels count as one signal. Decibels are limited to +-300.

    Attributes
    ----------
    sc : float
        The spectral convergence, ``|| |A y| - s || / || s ||``, on the one-sided spectrogram. It is
        0 for a perfect fit and 1 for silence. A mel is compared in its own bands, and a cell that
        has only a floor or a ceiling counts by its distance beyond that.
    sc_db : float
        ``20 log10(sc)``. Lower is better.
    ssnr_db : float
        The spectral signal-to-noise ratio of Nenov et al. (2023), ``-10 log10(sc)``: half of
        ``-sc_db``. Higher is better.
    snr_db : float or None
        The waveform's signal-to-noise ratio after the best delay and scale (Vial et al., 2021,
        eq. 43). Higher is better. None without a `reference`.
    relative_error : float or None
        ``|| y - x || / || x ||`` after the best global phase, with no scale. For the ``fourier``
        transform, it is also after the best shift and mirroring. None without a `reference`, and
        for the ``stft`` and ``cqt`` transforms.
    """

    sc: float
    sc_db: float
    ssnr_db: float
    snr_db: float | None = None
    relative_error: float | None = None


def metrics_from(sc: float, snr_db: float | None = None, error: float | None = None) -> Metrics:
    """Make the metrics that follow from a spectral convergence."""
    sc_db = decibels(sc)
    return Metrics(sc, sc_db, -sc_db / 2, snr_db, error)


def decibels(ratio: float) -> float:
    """Convert a ratio of amplitudes to decibels, within +-300."""
    return 20 * math.log10(min(max(ratio, _SMALLEST_RATIO), 1 / _SMALLEST_RATIO))


def energy(values: Array) -> float:
    """Return the sum of squared magnitudes: short runs in their own precision, then in double.

    BLAS is avoided: its threads would compete with the sweep's, and its sums depend on them.
    """
    flat = values.ravel(order="K")
    if np.iscomplexobj(flat):
        flat = flat.view(flat.real.dtype)
    in_whole_runs = len(flat) // _RUN_LENGTH * _RUN_LENGTH
    runs = flat[:in_whole_runs].reshape(-1, _RUN_LENGTH)
    rest = flat[in_whole_runs:]
    total = float(np.einsum("ij,ij->i", runs, runs).sum(dtype=float))
    if not _LEAST_SAFE_ENERGY < total < math.inf:
        # Single precision may have run out of range, so everything is summed in double.
        total = 0.0
        rest = flat
    return total + float(np.einsum("i,i->", rest, rest, dtype=np.float64))


def relative(error_energy: float, reference_energy: float) -> float:
    """Return an error's norm over a reference's. It is finite for a silent reference too."""
    if reference_energy == 0:
        return 0.0 if error_energy == 0 else 1 / _SMALLEST_RATIO
    return math.sqrt(error_energy / reference_energy)


def _snr_db(error_energy: float, reference_energy: float) -> float:
    """Return the signal-to-noise ratio in decibels."""
    return -decibels(relative(error_energy, reference_energy)) + 0.0  # never -0.0


def relative_error(reference: Array, estimate: Array, shift_and_mirror: bool = False) -> float:
    """Return the relative error, after the best global phase for each channel.

    Fourier magnitudes also hide a shift and a mirroring, which `shift_and_mirror` allows for.
    """
    total = 0.0
    for wanted, found in zip(reference, estimate, strict=True):
        candidates = [found]
        if shift_and_mirror:
            wanted = np.pad(wanted, (0, len(wanted)))
            found = np.pad(found, (0, len(found)))
            mirrored = found[::-1].conj()
            candidates = [_roll_to_match(wanted, found), _roll_to_match(wanted, mirrored)]
        total += min(energy(wanted - _turn_to_match(wanted, each)) for each in candidates)
    return relative(total, energy(reference))


def _roll_to_match(reference: Array, estimate: Array) -> Array:
    """Return one channel, shifted circularly to where it correlates best with the reference."""
    correlation = np.fft.ifft(np.fft.fft(reference) * np.fft.fft(estimate).conj())
    return np.roll(estimate, np.abs(correlation).argmax())


def _turn_to_match(reference: Array, estimate: Array) -> Array:
    """Return one channel at the global phase that brings it nearest to the reference."""
    angle = np.angle(np.vdot(estimate, reference))
    return np.asarray(estimate * np.exp(1j * angle))


def _fast_length(least: int) -> int:
    """Return a size from `least` up with only small factors; scipy.fft's would cost its import."""
    sizes = []
    for odd in _SMALL_ODD_FACTORS:
        doublings = (math.ceil(least / odd) - 1).bit_length()
        sizes.append(odd << doublings)
    return min(sizes)


class AlignedSnr:
    """Measures SNR against one reference of (channels, samples), whose spectrum it keeps."""

    def __init__(self, reference: Array) -> None:
        self._reference = reference
        self._size = _fast_length(2 * reference.shape[-1])
        self._spectrum = self._compute_spectrum(reference)

    def _compute_spectrum(self, signal: Array) -> Array:
        """Return the spectrum of a signal at unit peak, padded so that no delay wraps around."""
        signal = signal / (np.abs(signal).max() or 1)
        if np.iscomplexobj(self._reference):
            return np.fft.fft(signal, self._size)
        return np.fft.rfft(signal.real, self._size, norm="forward")

    def _find_delay(self, estimate: Array) -> int:
        """Return the number of samples by which to delay an estimate. It may be negative."""
        cross = (self._spectrum * self._compute_spectrum(estimate).conj()).sum(axis=0)
        inverse = np.fft.ifft if np.iscomplexobj(self._reference) else np.fft.irfft
        # The absolute value, since -x has the same magnitudes as x.
        peak = int(np.abs(inverse(cross, self._size)).argmax())
        return peak if 2 * peak < self._size else peak - self._size

    def __call__(self, estimate: Array) -> float:
        """Return the SNR in decibels, after the best delay and scale."""
        reference = self._reference
        delay = self._find_delay(estimate)
        later = max(delay, 0)
        earlier = max(-delay, 0)
        kept = estimate[:, earlier : reference.shape[-1] - later]
        shifted = np.zeros(reference.shape, np.result_type(reference, estimate, np.float64))
        shifted[:, later : later + kept.shape[-1]] = kept
        shifted_energy = energy(shifted)
        if shifted_energy:
            shifted *= np.einsum("cn,cn->", shifted.conj(), reference) / shifted_energy
        return _snr_db(energy(reference - shifted), energy(reference))


def snr_terms(reference: Array, estimate: Array) -> Array:
    """Return sums that add up over the blocks of a long signal, for `snr_from`.

    They are the reference's energy, the estimate's, and their correlation at each delay.
    `reference` reaches equally far past both ends of `estimate`; that is the longest delay.
    """
    length = estimate.shape[1]
    reach = (reference.shape[1] - length) // 2
    size = _fast_length(reference.shape[1])
    cross = sum(
        np.fft.rfft(wanted.astype(float), size) * np.fft.rfft(found.astype(float), size).conj()
        for wanted, found in zip(reference, estimate, strict=True)
    )
    correlations = np.fft.irfft(cross, size)[: 2 * reach + 1]
    energies = [energy(reference[:, reach : reach + length]), energy(estimate)]
    return np.concatenate([energies, correlations])


def snr_from(terms: Array) -> float:
    """Return the SNR in decibels, after the best delay and scale, from summed `snr_terms`."""
    reference_energy, estimate_energy = terms[:2]
    correlations = terms[2:]
    explained = 0
    if estimate_energy:
        explained = np.abs(correlations).max() ** 2 / estimate_energy
    return _snr_db(max(reference_energy - explained, 0), reference_energy)


def stoi(reference: Array, estimate: Array, sr: float) -> float:
    """Return the short-time objective intelligibility (Taal et al., 2011): the channels' mean."""
    try:
        import pystoi
    except ImportError:
        raise InputError("STOI needs the pystoi package. Run: pip install pystoi") from None
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            pairs = zip(reference, estimate, strict=True)
            scores = [_stoi_of_channel(pystoi, wanted, found, round(sr)) for wanted, found in pairs]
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
