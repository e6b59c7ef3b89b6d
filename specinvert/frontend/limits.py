"""Refusing at once what a slip of the keyboard would make take hours or gigabytes.

Each limit on a file needs both a large job and one out of all proportion to its input, so a
long file is never refused for its length.
"""

from specinvert.errors import InputError
from specinvert.frontend.segments import cut_frames
from specinvert.operators.base import Transform

# A job is large beyond these.
_MOST_ADDED_SAMPLES = 2**26  # 25 minutes at 44.1 kHz
_MOST_CELLS = 2**29
_MOST_CELLS_AT_ONCE = 2**26
_MOST_STRETCHED_SAMPLES = 2**22  # 95 seconds at 44.1 kHz

# It is out of proportion beyond these. The first four are multiples of the input's size.
_MOST_PADDING = 4
_MOST_UPSAMPLING = 64
_MOST_EXPANSION = 128
_MOST_STRETCHING = 1024
_HIGHEST_USUAL_SR = 384000

# A stream has no size to go by, so its limits are on one frame.
_LONGEST_STREAM_FFT = 2**17  # 3 seconds at 44.1 kHz
#: The samples that all the iterations on one frame pass over. A stream keeps a buffer for each.
_MOST_SAMPLES_PER_FRAME = 2**27
#: What an iteration costs at the least, in samples.
_ITERATION_OVERHEAD = 4096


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
    """Refuse a transform with far more bins or samples than the input has numbers."""
    if transform.is_local:
        _check_bins(transform, channels, input_size)
        _check_samples(transform, channels, input_size)


def _check_samples(transform: Transform, channels: int, input_size: int) -> None:
    """Refuse a hop that would stretch a few frames over minutes of audio."""
    samples = channels * transform.length
    if samples > max(_MOST_STRETCHING * input_size, _MOST_STRETCHED_SAMPLES):
        raise InputError(
            f"hop_length {transform.hop} turns {input_size} values into {samples} samples, which "
            "would take gigabytes. Check it; the hop is usually a few hundred samples."
        )


def _check_bins(transform: Transform, channels: int, input_size: int) -> None:
    """Refuse frames that would hold far more bins than the input has numbers."""
    cells = channels * transform.frames * transform.frame_cost
    if cells <= _MOST_EXPANSION * input_size:
        return
    cells_at_once = cells / len(cut_frames(transform, channels))
    if cells > _MOST_CELLS or cells_at_once > _MOST_CELLS_AT_ONCE:
        raise InputError(
            f"n_fft {transform.span} and hop_length {transform.hop} turn {input_size} values into "
            f"{cells} bins, which would take hours or gigabytes. Check both; the hop is usually a "
            "quarter of n_fft."
        )


def check_stream(n_fft: int, lookahead: int, n_iter: int) -> None:
    """Refuse a stream in which each frame would take gigabytes."""
    if n_fft > _LONGEST_STREAM_FFT:
        raise InputError(
            f"n_fft is {n_fft}, but a stream takes at most {_LONGEST_STREAM_FFT}. Check it, or "
            "invert the whole spectrogram at once."
        )
    samples_per_iteration = max((lookahead + 1) * n_fft, _ITERATION_OVERHEAD)
    most_iterations = _MOST_SAMPLES_PER_FRAME // samples_per_iteration
    if n_iter > most_iterations:
        raise InputError(
            f"n_iter is {n_iter}, but this stream takes at most {most_iterations}. It counts the "
            "iterations for each frame, and 8 to 32 are usual."
        )
