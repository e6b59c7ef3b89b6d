"""From a spectrogram to a target."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from specinvert.encoding.arrays import InputArray, as_input
from specinvert.encoding.codec import Codec
from specinvert.encoding.dense import transform_for_magnitudes
from specinvert.encoding.geometry import stft_for_frames
from specinvert.encoding.layout import Layout, settle_axes, trailing_axis
from specinvert.encoding.segments import cut
from specinvert.encoding.target import Target, settings_for
from specinvert.errors import InputError, warn
from specinvert.identify import diagnosis
from specinvert.identify.presets import power_range, white_of
from specinvert.metrics import energy
from specinvert.operators.stft import Stft
from specinvert.settings.presets import layered
from specinvert.settings.vocabulary import FRAMELESS, Settings, for_transform
from specinvert.types import Array

_COMFORTABLE_RMS = 0.05  # where the level is lost: -26 dB, which leaves room for peaks
_AUDIBLE = ["sr", "n_fft", "hop_length", "win_length", "window", "center", "pad_mode", "scale"]
_AUDIBLE += ["power", "layout", "fmin", "fmax", "htk", "norm"]
_NOTHING: Mapping[str, Any] = {}


def _for_complex(given: dict[str, Any], soft: set[str]) -> dict[str, Any]:
    """Complex values are the transform's own; only a gain may have been applied."""
    plain = {"power": 1, "scale": "linear", "n_mels": 0}
    for name, value in plain.items():
        if given.get(name, value) != value and (name not in soft or name != "power"):
            raise InputError(
                f"the array is complex, so it cannot have {name} {given[name]}. "
                "Leave that setting or preset out."
            )
    return {**given, "power": 1.0}


def _with_level(target: Target) -> Codec:
    """Values relative to their peak get the reference that makes the sound comfortably loud."""
    codec, stft, total = target.codec, target.transform, 0.0
    assert isinstance(stft, Stft)
    for frames in cut(stft, target.channels):
        magnitudes = target.magnitudes(*frames)
        total += energy(codec.bank.estimate(magnitudes) if codec.bank else magnitudes)
    rms = (2 * total / (target.channels * stft.frames * stft.n_fft * energy(stft.window))) ** 0.5
    ref = float((_COMFORTABLE_RMS / rms) ** codec.settings.power) if rms else 1.0
    warn(
        "the values are relative to their peak, so the absolute level is lost. A comfortable one "
        f"is chosen (ref {ref:.4g}); give ref to set it."
    )
    return replace(codec, settings=replace(codec.settings, ref=ref))


def _assumed(settings: Settings, given: Mapping[str, Any], soft: set[str]) -> dict[str, Any]:
    names = _AUDIBLE if settings.transform == "stft" else [*_AUDIBLE[1:], "length", "complex"]
    if settings.preset:  # it leaves out what it shares with librosa, and what it cannot know
        names = ["sr", "n_fft", "hop_length"]
    if settings.mel_basis is not None or not settings.n_mels:
        names = [name for name in names if name not in ("fmin", "fmax", "htk", "norm")]
    found = settings.in_use([*names, "layout", "n_mels"])
    return {k: v for k, v in found.items() if k not in given or (k in soft and v != given[k])}


def _of_stft(
    array: InputArray,
    settings: Settings,
    given: Mapping[str, Any],
    soft: set[str],
    length: int | None,
) -> Target:
    trailing = trailing_axis(array, settings)
    shape, is_complex = (
        array.shape[: array.ndim - bool(trailing)],
        array.is_complex or trailing == 2,
    )
    if not is_complex:
        diagnosis.check_assumptions(array, shape, given)
    layout = Layout(settle_axes(settings, shape, soft), trailing)
    leading, read = layout.leading(array), layout.reader(array)
    settings, stft = stft_for_frames(layout.settings, array.shape[layout.time_axis], length)

    def target_with(codec: Codec) -> Target:
        def magnitudes(first: int, stop: int) -> Array:
            block = np.abs(read(first, stop)) if is_complex else read(first, stop)
            powers = codec.decode_powers(block, white_of(array))
            return codec.magnitudes(layout.restored(powers))

        phases = (lambda *frames: layout.restored(read(*frames))) if is_complex else None
        return Target(codec.settings, stft, codec, leading, magnitudes, phases=phases)

    codec = Codec.of(settings, stft, soft)
    if not is_complex:
        diagnosis.check_range(array, shape, codec, stft)
        if gain := diagnosis.density_gain(array, codec, stft):
            codec = Codec.of(replace(settings, gain=gain), stft, soft)
    if settings.ref == "max" or _peaks_at_0_db(array, codec):
        codec = _with_level(target_with(codec))
    return target_with(codec)


def _of_other_transform(array: InputArray, settings: Settings) -> Target:
    layout, codec = Layout(settings), Codec(settings)
    if power_range(array, codec)[0] < 0:
        raise InputError(
            f"the magnitudes have negative values ({array.where(lambda v: v < 0)}). Set them to "
            "zero, or give their scale."
        )
    leading, values = layout.leading(array), layout.reader(array)(0, array.shape[-1])
    s = codec.magnitudes(codec.decode_powers(np.abs(values) if array.is_complex else values))
    settings, a = transform_for_magnitudes(settings, s)
    measured = s if a.mask is None else s * a.mask
    phases = (lambda *_: values) if array.is_complex else None
    return Target(settings, a, Codec(settings), leading, lambda *_: measured, phases=phases)


def read_spectrogram(
    values: Any,
    given: Mapping[str, Any],
    stored: Mapping[str, Any] = _NOTHING,
    hints: Mapping[str, Any] = _NOTHING,
) -> Target:
    """`hints` are the habits of a file type, and yield to everything else."""
    array, (given, soft) = as_input(values, "the spectrogram"), layered(stored, given)
    given, soft = {**hints, **given}, soft | (hints.keys() - given.keys())
    if array.is_complex or trailing_axis(array, for_transform(given)) == 2:
        given = _for_complex(given, soft)
    settings, length = settings_for(given, array), stored.get("length")
    if array.ndim < 2 and settings.transform not in FRAMELESS:
        raise InputError(
            f"the spectrogram has shape {array.shape}, but needs (frequency, time). "
            "Add a time axis."
        )
    if settings.transform == "stft":
        target = _of_stft(array, settings, given, soft, length)
    else:
        target = _of_other_transform(array, replace(settings, length=settings.length or length))
    return replace(target, assumed=_assumed(target.settings, {**stored, **given}, soft))


def _peaks_at_0_db(array: InputArray, codec: Codec) -> bool:
    s = codec.settings
    return (
        s.scale == "db"
        and not (s.ref or s.value_scale)
        and abs(power_range(array, codec)[1] - 1) < 1e-5
    )
