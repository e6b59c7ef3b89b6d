"""Refusing at once what a slip of the keyboard would make take hours or gigabytes.

Each limit needs both a large job and one out of all proportion to its input, so a long file is
never refused for its length.
"""

from specinvert.errors import InputError
from specinvert.frontend.segments import cut
from specinvert.operators.base import Transform

_MOST_ADDED_SAMPLES = 2**26  # 25 minutes at 44.1 kHz
_MOST_PADDING, _MOST_UPSAMPLING, _HIGHEST_USUAL_SR = 4, 64, 384000
_MOST_EXPANSION, _MOST_CELLS, _MOST_CELLS_AT_ONCE = 128, 2**29, 2**26


def check_padding(samples: int, length: int) -> None:
    if length > _MOST_PADDING * samples and length - samples > _MOST_ADDED_SAMPLES:
        raise InputError(
            f"length is {length}, but the signal has {samples} samples, so nearly all would be "
            "padding. Check length, or leave it out."
        )


def check_resampling(samples: int, sr: float, new_sr: float) -> None:
    is_unusual = new_sr > _HIGHEST_USUAL_SR or new_sr > _MOST_UPSAMPLING * sr
    if is_unusual and samples * (new_sr - sr) / sr > _MOST_ADDED_SAMPLES:
        raise InputError(
            f"resampling from {sr} to {new_sr} Hz would make {samples * new_sr // sr} samples. "
            "Check sr."
        )


def check_expansion(a: Transform, channels: int, given: int) -> None:
    """`given` counts the input's numbers."""
    cells = channels * a.frames * a.frame_cost
    if not a.is_local or cells <= _MOST_EXPANSION * given:
        return
    if cells > _MOST_CELLS or cells / len(cut(a, channels)) > _MOST_CELLS_AT_ONCE:
        raise InputError(
            f"n_fft {a.span} and hop_length {a.hop} turn {given} values into {cells} bins, which "
            "would take hours or gigabytes. Check both; the hop is usually a quarter of n_fft."
        )
