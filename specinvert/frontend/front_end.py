"""How a program turns a signal into stored values. This is where specs become objects."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.banks import make_bank
from specinvert.frontend.codec import Codec, make_bin_step
from specinvert.frontend.coefficients import StftAnalyser, coefficients_of
from specinvert.frontend.emphasis import power_response
from specinvert.frontend.geometry import make_stft
from specinvert.frontend.rows import RowCodec
from specinvert.frontend.specs import (
    BinSpec,
    CqtSpec,
    DenseSpec,
    FrontEndSpec,
    PcenSpec,
    RowSpec,
    StftSpec,
    ValueSpec,
)
from specinvert.operators.base import Transform
from specinvert.operators.cqt import Cqt
from specinvert.operators.features import BINS, Features
from specinvert.operators.mel import MelBank
from specinvert.operators.stft import Stft
from specinvert.types import Array

#: Takes a signal, and the first frame and the stop of a range of its frames.
FrameFunction = Callable[[Reader, int, int], Array]


def _no_energies(signal: Reader, first: int, stop: int) -> Array:
    """Stand in for the frames' energies, where the rows hold none."""
    return np.ones(())


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """A transform, the features that are measured from it, and the codecs that store them."""

    spec: FrontEndSpec
    transform: Transform
    features: Features
    codec: Codec
    #: The program's own coefficients of a signal.
    coefficients: FrameFunction
    preemphasis: float = 0.0
    #: About the largest power that a sine of amplitude 1 gives.
    full_scale: float = 1.0
    rows: RowCodec = field(default_factory=RowCodec)
    #: Each frame's energy, for rows that hold it.
    energies: FrameFunction = _no_energies

    def with_codec(self, codec: Codec) -> "FrontEnd":
        """Return the same front end, with a codec that the data has calibrated."""
        return replace(self, codec=codec)

    def before_pcen(self) -> "FrontEnd":
        """Return the front end that stores this one's powers as they are, with no later step."""
        own = self.spec.values
        values = ValueSpec("linear", own.power, own.epsilon, bounds=own.bounds)
        spec = replace(self.spec, values=values, rows=RowSpec(), pcen=PcenSpec())
        codec = Codec(values, bin_step=self.codec.bin_step)
        return replace(self, spec=spec, codec=codec, rows=RowCodec())

    def powers(self, signal: Reader, first: int, stop: int) -> Array:
        """Take a range of a signal's frames through every step before the floors."""
        magnitudes = np.abs(self.coefficients(signal, first, stop))
        epsilon = self.spec.values.epsilon
        if epsilon:
            magnitudes = np.hypot(magnitudes, epsilon**0.5)
        return self.codec.powers(self.features.measure(magnitudes))


def build_front_end(spec: FrontEndSpec) -> FrontEnd:
    """Build the front end that a spec describes."""
    match spec.transform:
        case StftSpec():
            return _build_on_stft(spec, spec.transform)
        case CqtSpec(filters, length, frames):
            loudest_magnitude = float(filters.lengths[0] ** 0.5 / 2)
            full_scale = loudest_magnitude**spec.values.power
            return _build_on_bins(spec, Cqt(filters, length, frames), full_scale)
        case DenseSpec(operator):
            return _build_on_bins(spec, operator, full_scale=1.0)


def _build_on_bins(spec: FrontEndSpec, transform: Transform, full_scale: float) -> FrontEnd:
    """Build a front end whose rows are a transform's plain magnitudes."""
    coefficients = partial(coefficients_of, transform)
    return FrontEnd(spec, transform, BINS, Codec(spec.values), coefficients, full_scale=full_scale)


def _build_on_stft(spec: FrontEndSpec, stft_spec: StftSpec) -> FrontEnd:
    """Build a front end whose rows are an STFT's bins, or bands of them."""
    power = spec.values.power
    stft = make_stft(stft_spec.framing, stft_spec.length)
    analyser = StftAnalyser(stft_spec, stft, spec.sr)
    gains = _bin_gains(stft_spec, stft, spec.sr, spec.dtype)
    sine_magnitude = np.abs(stft.window).sum() / 2
    front = FrontEnd(
        spec, stft, BINS, Codec(spec.values), analyser.coefficients, stft_spec.preemphasis
    )

    if isinstance(spec.features, BinSpec):
        largest_gain = 1 if gains is None else float(gains.max())
        return replace(
            front,
            codec=Codec(spec.values, bin_step=make_bin_step(gains, spec.values.epsilon)),
            full_scale=float(sine_magnitude * largest_gain) ** power,
            rows=RowCodec(spec.rows),
        )

    bank = make_bank(spec.features, spec.sr, stft.n_fft, power, spec.dtype)
    if gains is not None:
        bank = MelBank(bank.matrix * gains**power, power)
    # A sine spreads over neighbouring bins, which a band sums to about twice the peak.
    full_scale = 2 * float(bank.matrix.max()) * sine_magnitude**power
    rows = RowCodec(spec.rows, spec.features.n_mels)
    front = replace(front, features=bank, full_scale=full_scale, rows=rows)
    if not spec.rows.energy:
        return front
    rows = replace(rows, energy_weights=_energy_weights(stft_spec, stft, bank))
    return replace(front, rows=rows, energies=analyser.energies)


def _bin_gains(spec: StftSpec, stft: Stft, sr: float, dtype: str) -> Array | None:
    """Return the factors on the bins' magnitudes, or None if there are none."""
    if spec.gain == 1 and spec.normalize == "none":
        return None
    window_sum = abs(stft.window.sum()) or 1
    window_energy = (stft.window**2).sum()
    doubled = np.sqrt(stft.weights.astype(float))  # SciPy folds negative frequencies in
    normalisations = {
        "none": 1.0,
        "window-sum": 1 / window_sum,
        "window": window_energy**-0.5,
        "frame-length": stft.n_fft**-0.5,
        "spectrum": doubled / window_sum,
        "density": doubled * (window_energy * sr) ** -0.5,
        "root-density": (window_energy * sr) ** -0.5,
    }
    return np.asarray(spec.gain * normalisations[spec.normalize], dtype)


def _energy_weights(spec: StftSpec, stft: Stft, bank: MelBank) -> Array:
    """Return about what each band's power adds to the frame's energy.

    The energy is taken before the pre-emphasis and the window, so their gains are divided out.
    """
    emphasis_gain = power_response(spec.preemphasis, stft.bins)
    window_gain = stft.n_fft * (stft.window**2).sum() / spec.framing.win_length
    return bank.band_weights(stft.weights / (emphasis_gain * window_gain)) * spec.gain**2
