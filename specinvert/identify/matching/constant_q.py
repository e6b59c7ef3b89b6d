"""Matching a pair to the usual constant-Q transforms, whose rows have no one window to measure."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, product

from specinvert.errors import InputError
from specinvert.identify.matching.pair import NO_FIT, RELATED_CORRELATION, Pair, PairFit
from specinvert.identify.matching.timing import Timing
from specinvert.identify.matching.values import Option, propose_scales

_RATES = (22050, 16000)  # beside the recording's
_BINS_PER_OCTAVE = (12, 24, 36, 48)
_FMINS = (27.5, 55, 65.406)  # Hz, beside the default: A0, A1 and C2
_MOST_OCTAVES = 9
_HOP_UNIT = 32  # samples
_HOP_TOLERANCE = 0.02  # as a share of the measured hop


def _list_constant_qs(pair: Pair, timing: Timing) -> Iterator[Option]:
    """Yield the usual constant-Q transforms that have the array's rows and this timing."""
    rates = dict.fromkeys([pair.recording.sr, *_RATES])
    for sr, bins_per_octave in product(rates, _BINS_PER_OCTAVE):
        if pair.rows % bins_per_octave or pair.rows > _MOST_OCTAVES * bins_per_octave:
            continue
        hop_length = _HOP_UNIT * round(timing.hop * sr / _HOP_UNIT)
        if not math.isclose(hop_length, timing.hop * sr, rel_tol=_HOP_TOLERANCE):
            continue
        base = {
            "transform": "cqt",
            "sr": sr,
            "hop_length": hop_length,
            "n_bins": pair.rows,
            "power": 1,
            "bins_per_octave": bins_per_octave,
            **pair.arrangement,
        }
        yield base
        for fmin in _FMINS:
            yield base | {"fmin": fmin}


def fit_constant_q(pair: Pair, timing: Timing) -> PairFit:
    """Return the closest of the usual constant-Q transforms."""
    best = NO_FIT
    for option in _list_constant_qs(pair, timing):
        with suppress(InputError):
            made = pair.make_values(option)
            if made.shape != pair.values.shape:
                continue
            if pair.correlate_rows(made).mean() > RELATED_CORRELATION:
                best = pair.pick_closest(chain([option], propose_scales(pair, option)), best)
    return best
