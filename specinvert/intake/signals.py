"""Reading a signal, whose spectrogram we make ourselves. Nothing about it is guessed."""

from dataclasses import replace
from math import prod

from specinvert.errors import InputError
from specinvert.frontend.analysis import Analysis, analyse, stack_analyses
from specinvert.frontend.arrays import InputArray, signal_reader
from specinvert.frontend.front_end import build_front_end
from specinvert.frontend.limits import check_expansion, check_padding
from specinvert.intake.batches import read_batch, request_for_clip, require_clip_axis
from specinvert.intake.guesses.padding import are_counts_open
from specinvert.intake.missing import has_marks, spectrogram_array
from specinvert.intake.readings import Intake
from specinvert.intake.sharpening import with_sharpening
from specinvert.intake.side_inputs import with_side_inputs
from specinvert.inversion.clip import Clip
from specinvert.resolve.front_end import resolve
from specinvert.resolve.shorthand import with_precision
from specinvert.resolve.sizes import SignalSize
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST


def is_signal(shape: tuple[int, ...], requested: RequestedSettings) -> bool:
    """Say whether an array is a signal: it has one axis, where a spectrogram would have two."""
    return len(shape) == 1 and requested.transform_kind.has_time_axis


def analyse_signal(array: InputArray, requested: RequestedSettings) -> Analysis:
    """Analyse one signal of (..., time)."""
    channel_shape = array.shape[:-1]
    channels = prod(channel_shape)
    length = requested.get("length", array.shape[-1])
    check_padding(array.shape[-1], length)
    signal = signal_reader(array, not requested.transform_kind.is_audio, length)

    requested = with_precision(requested, array).with_defaults(layout=FREQUENCY_FIRST)
    if requested.get("stack", 1) > 1:
        requested = requested.with_values(stack=channels)
    resolved = resolve(requested, SignalSize(length, array.is_complex))
    front = build_front_end(resolved.spec)
    check_expansion(front.transform, channels, channels * length)
    analysis = analyse(front, resolved.record, signal, channel_shape)
    return replace(analysis, notes=resolved.notes)


def analyse_signals(array: InputArray, requested: RequestedSettings) -> Analysis:
    """Analyse a signal, or with `batched` each entry of its first axis on its own."""
    if not requested.get("batched"):
        return analyse_signal(array, requested)
    require_clip_axis(array.shape, own_axes=1)
    if requested.get("stack", 1) > 1:
        raise InputError("batched clips cannot be stacked, as in a picture. Write a .npz or .npy.")
    clips = [analyse_signal(signal, requested) for signal in array.unstacked()]
    # Each clip has a peak and statistics of its own, so the whole keeps what was asked for.
    measured = ("ref", "rescale", "stats")
    asked = {name: requested.entries[name] for name in measured if name in requested}
    return stack_analyses(clips, clips[0].record.with_entries(asked))


def _read_signal(array: InputArray, requested: RequestedSettings) -> Intake:
    """Make the clip of one signal, which is also its reference."""
    analysis = analyse_signal(array, requested)
    if has_marks(requested):  # the marks are on the stored values
        if analysis.kept_frames < analysis.front.transform.frames:
            raise InputError(
                "missing cannot mark the last frames, which frame_stack leaves out. Analyse the "
                "signal first, and invert that spectrogram."
            )
        stored = spectrogram_array(analysis.spectrogram().values, requested)
        read = analysis.front.spec.layout.reader(stored)
        observation = analysis.observe_stored(read, may_be_nan=True)
    else:
        observation = analysis.observation()
    clip = Clip(
        observation, analysis.front, analysis.record, analysis.original, is_from_signal=True
    )
    clip = replace(clip, is_constant=array.low == array.high)
    clip = with_side_inputs(with_sharpening(clip, requested), requested)
    return Intake.of_clip(clip, requested, analysis.notes)


def read_signals(array: InputArray, requested: RequestedSettings) -> Intake:
    """Read a signal whose phase is to be dropped and rebuilt; or with `batched`, several."""
    if "n_frames" in requested and not are_counts_open(requested):
        raise InputError("n_frames is for a spectrogram, but this is a signal. Use length.")
    if "duration" in requested or "frequency_range" in requested:
        raise InputError(
            "duration and frequency_range are for a spectrogram, but this is a signal. Use length."
        )
    if not requested.get("batched"):
        return _read_signal(array, requested)
    require_clip_axis(array.shape, own_axes=1)
    signals = array.unstacked()

    def read_clip(index: int) -> Intake:
        return _read_signal(signals[index], request_for_clip(requested, index, len(signals)))

    return read_batch(len(signals), read_clip, requested)
