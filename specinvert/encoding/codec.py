"""Between a signal's magnitudes and the values that other programs store.

In order: epsilon; gain and normalisation; the power; the mel bank; floors; the reference; the
exponent; the scale; the affine map; clipping; truncation; the value range.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from specinvert.encoding.arrays import InputArray
from specinvert.errors import InputError, warn
from specinvert.operators.base import Transform
from specinvert.operators.mel import MelBank, triangles
from specinvert.operators.stft import Stft
from specinvert.settings.vocabulary import Settings, names_in
from specinvert.types import Array

MAX_BANK_CELLS = 2**26
_LOGARITHMS = ("db", "ln", "log10")

Function = Callable[[Array], Array]


def _same(values: Array) -> Array:
    return values


def _power(exponent: float) -> Function:
    return _same if exponent == 1 else lambda values: values**exponent


def _affine(a: float, b: float) -> tuple[Function, Function]:
    if (a, b) == (1, 0):
        return _same, _same
    return lambda values: a * values + b, lambda values: (values - b) / a


def _bin_gains(settings: Settings, stft: Stft) -> Array:
    total, energy = abs(stft.window.sum()), (stft.window**2).sum()
    doubled = np.sqrt(stft.weights.astype(float))  # SciPy folds negative frequencies in
    gains = {
        "none": 1.0,
        "window-sum": 1 / (total or 1),
        "window": energy**-0.5,
        "frame-length": stft.n_fft**-0.5,
        "spectrum": doubled / (total or 1),
        "density": doubled * (energy * (settings.sr or 1)) ** -0.5,
    }[settings.normalize or "none"]
    return np.asarray(
        (settings.gain or 1) * gains, np.float32 if settings.dtype == "float32" else float
    )


def with_own_bank(settings: Settings) -> Settings:
    """Fills in the sizes that a user's bank implies."""
    if settings.mel_basis is None:
        return settings
    numbers = InputArray(settings.mel_basis, "mel_basis")
    if numbers.ndim != 2 or numbers.is_complex or numbers.low < 0 or numbers.high <= 0:
        raise InputError(
            f"mel_basis has shape {numbers.shape} and values from {numbers.low:.3g}. Give weights "
            "of (bands, bins) that are not negative."
        )
    bank = numbers.whole()
    bins = settings.n_fft // 2 + 1 if settings.n_fft else max(bank.shape)
    bank = bank if bank.shape[1] == bins else bank.T
    if bank.shape[1] != bins or settings.n_mels not in (None, len(bank)):
        raise InputError(
            f"mel_basis has shape {numbers.shape}, but n_mels and n_fft give "
            f"({settings.n_mels or 'any'}, {bins}). Leave them out."
        )
    return replace(settings, mel_basis=bank, n_mels=len(bank), n_fft=settings.n_fft or 2 * bins - 2)


def _bank(settings: Settings, stft: Stft) -> tuple[Settings, Array]:
    assert settings.n_mels and settings.sr
    if settings.dropped:
        raise InputError("dropped is for linear spectrograms, but this one is mel. Leave it out.")
    if settings.n_mels * stft.bins > MAX_BANK_CELLS:
        raise InputError(f"n_mels times bins is above the limit of {MAX_BANK_CELLS}. Check both.")
    if settings.mel_basis is not None:
        return settings, settings.mel_basis
    fmin, fmax = settings.fmin or 0.0, settings.fmax or settings.sr / 2
    if fmax > settings.sr / 2:
        warn(
            f"fmax {fmax:g} is above half of sr {settings.sr}, so the top bands are empty. "
            "Check sr."
        )
    htk, norm = bool(settings.htk), settings.norm or "slaney"
    if (
        fmin >= fmax
        or not (
            bank := triangles(
                settings.sr, stft.n_fft, settings.n_mels, fmin, fmax, htk, norm == "slaney"
            )
        ).any()
    ):
        raise InputError(f"no bin lies between fmin {fmin:g} and fmax {fmax:g}. Widen that range.")
    return replace(settings, fmin=fmin, fmax=fmax, htk=htk, norm=norm), bank


@dataclass(frozen=True, eq=False)
class Codec:
    """Magnitudes here are what a solver fits: |X|, or with a bank the mel magnitudes."""

    settings: Settings
    bank: MelBank | None = None
    gains: Array | None = None  # per bin; a bank has them built in
    peak: float = 0.0  # of the powers, where a floor depends on it

    @classmethod
    def of(cls, settings: Settings, transform: Transform, soft: set[str]) -> "Codec":
        if not isinstance(transform, Stft):
            return cls(settings)
        if settings.value_scale == 0:
            raise InputError("value_scale is 0, which would lose every value. Leave it out.")
        gains = _bin_gains(settings, transform) if settings.gain or settings.normalize else None
        if settings.n_mels:
            settings, bank = _bank(settings, transform)
            bank = bank if gains is None else bank * gains**settings.power
            return cls(settings, MelBank(bank.astype(settings.dtype, copy=False), settings.power))
        unused = [name for name in names_in("Mel") if getattr(settings, name) and name not in soft]
        if unused and settings.n_mels is None:
            raise InputError(
                f"{unused[0]} is for mel spectrograms. Give n_mels too, or leave it out."
            )
        return cls(settings, gains=gains)

    @property
    def needs_peak(self) -> bool:
        return self.settings.ref == "max" or self.settings.top_db is not None

    def with_peak(self, peak: float) -> "Codec":
        ref = (peak or 1.0) if self.settings.ref == "max" else self.settings.ref
        return replace(self, settings=replace(self.settings, ref=ref), peak=peak)

    def _steps(self) -> list[tuple[Function, Function]]:
        """From floored powers to unclipped values: each step, and its inverse."""
        s = self.settings
        ref = 1.0 if s.ref in (None, "max") else float(s.ref or 1)
        nepers = {"db": math.log(10) * s.power / 20, "log10": math.log(10)}.get(s.scale, 1.0)
        logarithm = (lambda v: np.log(v) / nepers, lambda v: np.exp(v * nepers))
        scales: dict[str, tuple[Function, Function]] = {
            "linear": (_same, _same),
            "log1p": (np.log1p, np.expm1),
        }
        exponent = s.exponent or 1
        return [
            _affine(1 / ref, 0),
            (
                _power(exponent),
                _same if exponent == 1 else lambda v: np.maximum(v, 0) ** (1 / exponent),
            ),
            scales.get(s.scale, logarithm),
            _affine(s.value_scale or 1, s.value_offset or 0),
        ]

    def powers(self, linear: Array) -> Array:
        """From |X|, everything before the floors."""
        if self.settings.epsilon:
            linear = np.hypot(linear, math.sqrt(self.settings.epsilon))
        if self.gains is not None:
            linear = linear * self.gains
        return _power(self.settings.power)(self.bank.measure(linear) if self.bank else linear)

    def encode(self, powers: Array) -> Array:
        s = self.settings
        floor = s.amin or (1e-5**s.power if s.scale in _LOGARITHMS else 0)
        if s.top_db:
            floor = max(floor, self.peak * 10 ** (-s.top_db * s.power / 20))
        values = np.maximum(powers, floor) if floor else powers
        for step, _ in self._steps():
            values = step(values)
        if s.clip:
            values = np.clip(values, min(s.clip), max(s.clip))
        if s.truncate:
            values = np.floor(values)
        if s.value_range:
            values = np.clip(self._range()[1](values), 0, 1)
        return values

    def _range(self, white: float = 1) -> tuple[Function, Function]:
        low, high = self.settings.value_range or (0, white)
        return _affine((high - low) / white, low)

    def decode_powers(self, values: Array, white: float = 1) -> Array:
        """`white` is the stored number that stands for the top of the value range."""
        s, values = self.settings, self._range(white)[0](values)
        if s.truncate:
            values = values + 0.5
        for _, inverse in reversed(self._steps()):
            values = inverse(values)
        # A model's prediction may overshoot a range whose end is silence.
        return values if s.scale == "linear" and not s.value_scale else np.maximum(values, 0)

    def magnitudes(self, powers: Array) -> Array:
        magnitudes = _power(1 / self.settings.power)(powers)
        if self.gains is not None:
            magnitudes = magnitudes / self.gains
        if self.settings.epsilon and not self.bank:
            magnitudes = np.sqrt(np.maximum(magnitudes**2 - self.settings.epsilon, 0))
        return magnitudes

    def full_scale(self, stft: Stft) -> float:
        """About the largest power that a sine of amplitude 1 gives."""
        gain = 1.0 if self.gains is None else float(self.gains.max())
        weight = float(self.bank.matrix.max()) * 2 if self.bank else 1.0
        return float(weight * (gain * np.abs(stft.window).sum() / 2) ** self.settings.power)
