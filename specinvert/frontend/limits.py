"""Refusing at once what a slip of the keyboard would make take hours or gigabytes.

Each limit needs both a large job and one out of all proportion to its input, so a long file is
never refused for its length.
"""

from specinvert.errors import InputError
from specinvert.frontend.segments import cut_frames
from specinvert.operators.base import Transform

# A job is large beyond these.
_MOST_ADDED_SAMPLES = 2**26  # 25 minutes at 44.1 kHz
_MOST_CELLS = 2**29
_MOST_CELLS_AT_ONCE = 2**26

# It is out of proportion beyond these. The first three are multiples of the input's size.
_MOST_PADDING = 4
_MOST_UPSAMPLING = 64
_MOST_EXPANSION = 128
_HIGHEST_USUAL_SR = 384000


def check_padding(samples: int, length: int) -> None:
    """Refuse a `length` that would be nearly all padding."""
    if length > _MOST_PADDING * samples and length - samples > _MOST_ADDED_SAMPLES:
        raise InputError(
            f"length is {length}, but the signal has {samples} samples, so nearly all would be "
            "padding. Check length, or leave it out."
        )


def check_resampling(samples: int, sr: float, new_sr: float) -> None:
    """Refuse a rate that would multiply a signal's samples beyond any use."""
    is_unusual = new_sr > _HIGHEST_USUAL_SR or new_sr > _MOST_UPSAMPLING * sr
    if is_unusual and samples * (new_sr - sr) / sr > _MOST_ADDED_SAMPLES:
        raise InputError(
            f"resampling from {sr} to {new_sr} Hz would make {samples * new_sr // sr} samples. "
            "Check sr."
        )


def check_expansion(transform: Transform, channels: int, input_size: int) -> None:
    """Refuse a transform with far more bins than the input has numbers."""
    cells = channels * transform.frames * transform.frame_cost
    if not transform.is_local or cells <= _MOST_EXPANSION * input_size:
        return
    cells_at_once = cells / len(cut_frames(transform, channels))
    if cells > _MOST_CELLS or cells_at_once > _MOST_CELLS_AT_ONCE:
        raise InputError(
            f"n_fft {transform.span} and hop_length {transform.hop} turn {input_size} values into "
            f"{cells} bins, which would take hours or gigabytes. Check both; the hop is usually a "
            "quarter of n_fft."
        )
