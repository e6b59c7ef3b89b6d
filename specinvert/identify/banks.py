"""Which mel bank some bands come from.

Two things show where the bands lie. A voice's partials are evenly spaced in hertz, and only under
the right bank. And narrow bands get uneven shares of the FFT's bins, which ripples their means.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from specinvert.frontend.specs import StockBankSpec
from specinvert.identify.hypotheses import Finding
from specinvert.operators.mel import band_edges
from specinvert.types import Array

#: With fewer bands, or frames, nothing shows the bank.
FEWEST_BANDS = 16
FEWEST_FRAMES = 8

# The usual ends of a bank, in Hz. Any other lies near enough to one of these.
_USUAL_FMINS = (0, 20, 40, 60, 80, 125)
_SPEECH_FMAXES = (7600, 8000)
_OTHER_FMAXES = (4000, 6000, 7000, 10000, 11025, 12000, 14000, 16000)

_PITCHES = np.geomspace(70, 500, 110, dtype=np.float32)[:, None]  # Hz, under 2% apart
_VOICE_PITCH = 160
_MOST_VOICED_FRAMES = 48
_MOST_HARMONY_BANDS = 96
#: A triangle passes a cosine by about exp(-3.3 x^2), where x is its half width over the period.
_TRIANGLE_DAMPING = 3.3
_MOST_DAMPED = 5  # the limit on x^2, beyond which numbers would be subnormal and slow
#: A comb whose norm is less has no partials left, and would only fit the envelope.
_FAINT_COMB = 1.5
_MOST_CORRELATION = 0.99
_HARMONY_UNIT = 0.1  # about what parts a bank from one that is a little off

_LEAST_AREA = 1e-3  # that an empty band is taken to have
_AREA_POWER = 1.5  # between magnitudes and powers, either of which the bands may sum
_USUAL_DEVIATION = 2  # of a recording's levels, in nepers
_CLEAR_RIPPLE = 0.3  # a correlation of a half, which chance seldom gives
_MOST_RIPPLE = 1  # nepers, so that one empty band does not drown the others


class Bank(NamedTuple):
    """Where a stock bank's triangles lie."""

    fmin: float
    fmax: float
    htk: bool


def list_usual_banks(sr: float) -> list[Bank]:
    """List the banks that people choose at a rate."""
    lowered = [fmax for fmax in (*_SPEECH_FMAXES, *_OTHER_FMAXES) if fmax < sr / 2]
    options = product((False, True), [sr / 2, *lowered], _USUAL_FMINS)
    return [Bank(fmin, fmax, htk) for htk, fmax, fmin in options if fmin < fmax]


def edges_in_hz(bank: StockBankSpec, sr: float) -> Array:
    """Return the frequencies at which a bank's corners lie in a signal of this rate."""
    if bank.triangles == "log":
        steps = np.arange(-1, bank.n_mels + 1) / bank.n_mels
        edges = bank.fmin * (bank.fmax / bank.fmin) ** steps
    else:
        edges = band_edges(bank.n_mels, bank.fmin, bank.fmax, bank.htk)
    return np.asarray(edges * sr / (bank.mel_sr or sr))


def note_rarity(bank: Bank, sr: float) -> list[Finding]:
    """Return the ways in which a bank differs from the commonest."""
    is_lowered = bank.fmax < sr / 2
    return [
        Finding("raised-fmin", bank.fmin > 0),
        Finding("lowered-fmax", is_lowered),
        Finding("unusual-fmax", is_lowered and bank.fmax not in _SPEECH_FMAXES),
        Finding("htk", bank.htk),
    ]


def _unit_length(vectors: Array) -> Array:
    """Scale each vector along the last axis to a norm of 1."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9))


def _information(correlations: Array) -> Array:
    """Turn correlations into a measure that grows as a fit's log likelihood does."""
    return np.asarray(-np.log(1 - np.clip(correlations, 0, _MOST_CORRELATION) ** 2))


def _make_combs(edges: Array) -> Array:
    """Return the ripple that each pitch's partials give the bands, as (pitches, bands)."""
    edges = edges.astype(np.float32)
    periods = edges[1:-1] / _PITCHES
    half_widths = (edges[2:] - edges[:-2]) / 2 / _PITCHES
    damping = np.exp(-_TRIANGLE_DAMPING * np.minimum(half_widths**2, _MOST_DAMPED))
    combs = damping * np.cos(2 * np.pi * periods)
    combs[periods < 0.5] = -1  # there is no partial at 0 Hz
    return np.asarray(combs)


def _measure_areas(edges: Array) -> Array:
    """Return each triangle's sum over whole bins, as a share of its area. `edges` are in bins.

    A triangle is a second difference of ramps, and a ramp's sum over the bins has a closed form.
    """
    whole = np.floor(edges)
    ramp_sums = (whole + 1) * (edges - whole / 2)
    sums = np.diff(np.diff(ramp_sums) / np.diff(edges))
    return np.asarray(sums / ((edges[2:] - edges[:-2]) / 2))


def _measure_ripple(nepers: Array) -> Array:
    """Return what is left of some levels beyond their trend, at a norm of 1."""
    return _unit_length(np.clip(np.diff(nepers, 2), -_MOST_RIPPLE, _MOST_RIPPLE))


class BandLevels:
    """Logarithms of bands, in any unit, as (frames, bands). Banks are judged against them."""

    def __init__(self, levels: Array) -> None:
        frames, self.bands = levels.shape
        lower_half = levels[:, : self.bands // 2]
        self._mean_ripple = _measure_ripple(
            _USUAL_DEVIATION * lower_half.mean(axis=0) / levels.std()
        )
        # Partials show in the louder frames, and in the narrower bands.
        louder = np.sort(np.argsort(lower_half.mean(axis=1))[frames // 2 :])
        voiced = louder[:: len(louder) // _MOST_VOICED_FRAMES + 1]
        self._narrow_bands = min(self.bands * 2 // 3, _MOST_HARMONY_BANDS)
        slopes = np.diff(levels[voiced, : self._narrow_bands])
        self._slopes = _unit_length(slopes).astype(np.float32)

    def _judge_partials(self, edges: Array) -> list[Finding]:
        """Fit each frame with the partials of its best pitch."""
        combs = _make_combs(edges[: self._narrow_bands + 2])
        slopes = np.diff(combs)
        correlations = (
            self._slopes @ slopes.T / np.hypot(np.linalg.norm(slopes, axis=1), _FAINT_COMB)
        )
        harmony = _information(correlations.max(axis=1)).mean() / _HARMONY_UNIT
        pitch = np.median(_PITCHES[correlations.argmax(axis=1)])
        return [
            Finding("harmony", float(harmony)),
            Finding("unusual-pitch", float(np.log(pitch / _VOICE_PITCH) ** 2)),
        ]

    def _match_bins(self, edges: Array, bin_hz: float) -> float:
        """Return how well the bands' means follow their shares of bins that lie `bin_hz` apart."""
        areas = _measure_areas(edges[: self.bands // 2 + 2] / bin_hz)
        expected = _measure_ripple(np.log(np.maximum(areas, 0) + _LEAST_AREA) / _AREA_POWER)
        return float(_information(expected @ self._mean_ripple))

    def judge(self, edges: Array, bin_spacings: Sequence[float]) -> tuple[list[Finding], float]:
        """Return what the levels show of a bank's corners, and the spacing of its bins.

        That is the first of `bin_spacings`, unless another clearly suits the levels.
        """
        matches = {bin_hz: self._match_bins(edges, bin_hz) for bin_hz in bin_spacings}
        best = max(matches, key=matches.__getitem__)
        findings = [*self._judge_partials(edges), Finding("bin-ripple", matches[best])]
        if matches[best] < _CLEAR_RIPPLE:
            return findings, bin_spacings[0]
        return findings, best
