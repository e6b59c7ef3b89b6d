"""From what a user holds, a signal or a spectrogram, to a target."""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from specinvert.conventions import diagnosis
from specinvert.conventions.arrays import Numbers, Reader, as_numbers, signal_reader
from specinvert.conventions.emphasis import emphasised
from specinvert.conventions.geometry import in_frame, stft_for_frames, stft_for_signal
from specinvert.conventions.layout import FREQUENCY_FIRST, Layout, settle_axes, trailing_axis
from specinvert.conventions.presets import layered
from specinvert.conventions.segments import cut
from specinvert.conventions.target import Target, coefficients_of
from specinvert.conventions.transforms import operator_for_magnitudes, operator_for_signal
from specinvert.conventions.values import Codec, with_own_bank
from specinvert.errors import InputError, warn
from specinvert.metrics import energy
from specinvert.operators.base import Operator
from specinvert.operators.stft import Stft
from specinvert.settings import FRAMELESS, Settings, for_transform, transform_of
from specinvert.types import Array

_COMFORTABLE_RMS = 0.05  # where the level is lost: -26 dB, which leaves room for peaks
_AUDIBLE = ["sr", "n_fft", "hop_length", "win_length", "window", "center", "pad_mode", "scale"]
_AUDIBLE += ["power", "layout", "fmin", "fmax", "htk", "norm"]
_NOTHING: Mapping[str, Any] = {}


def is_signal(shape: tuple[int, ...], given: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    return len(shape) == 1 and transform_of({**stored, **given}) not in FRAMELESS


def _settings(given: Mapping[str, Any], numbers: Numbers) -> Settings:
    settings = for_transform(given)
    precision = numbers.precision if settings.transform == "stft" else "float64"
    return with_own_bank(replace(settings, dtype=settings.dtype or precision))


def _detrended(stft: Stft, signal: Reader, settings: Settings, first: int, stop: int) -> Array:
    mean = in_frame(settings, np.full(settings.win_length or 1, 1 / (settings.win_length or 1)))
    means = coefficients_of(Stft(mean, stft.framing, stft.length), signal, first, stop)[..., :1]
    leakage = means * np.fft.rfft(stft.window).astype(means.dtype)
    return np.asarray(coefficients_of(stft, signal, first, stop) - leakage)


def read_signal(values: Any, given: Mapping[str, Any]) -> Target:
    """The magnitudes are those that the stored values would give, floors and clipping included."""
    numbers, (given, soft) = as_numbers(values, "the signal"), layered({}, given)
    settings = _settings(given, numbers)
    length, leading = settings.length or numbers.shape[-1], numbers.shape[:-1]
    original = signal_reader(numbers, settings.transform != "stft", length)
    operator: Operator
    if settings.transform == "stft":
        settings = replace(settings, layout=settings.layout or FREQUENCY_FIRST)
        settings, operator = stft_for_signal(settings, length)
    else:
        settings, operator = operator_for_signal(settings, length, numbers.is_complex)
    if (settings.stack or 1) > 1:
        settings = replace(settings, stack=prod(leading))
    codec, dtype = (
        Codec.of(settings, operator, soft),
        np.result_type(settings.dtype, 1j if numbers.is_complex else 1),
    )
    signal = emphasised(
        lambda *span: original(*span).astype(dtype, copy=False), settings.preemphasis
    )

    def powers(first: int, stop: int) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            if settings.detrend and isinstance(operator, Stft):
                coefficients = _detrended(operator, signal, settings, first, stop)
            else:
                coefficients = coefficients_of(operator, signal, first, stop)
            found = codec.powers(np.abs(coefficients))
        if not np.isfinite(found.max()):
            raise InputError(f"the signal is too large for {settings.dtype}. Scale it down.")
        return found

    if codec.needs_peak:
        codec = codec.with_peak(max(float(powers(*f).max()) for f in cut(operator, prod(leading))))

    def stored(first: int, stop: int) -> Array:
        return codec.encode(powers(first, stop))

    def magnitudes(first: int, stop: int) -> Array:
        return codec.magnitudes(codec.decode_powers(stored(first, stop)))

    return Target(codec.settings, operator, codec, leading, magnitudes, stored, original)


def _for_complex(given: dict[str, Any], soft: set[str]) -> dict[str, Any]:
    """Complex values are the transform's own; only a gain may have been applied."""
    plain = {"power": 1, "scale": "linear", "n_mels": 0}
    for name, value in plain.items():
        if given.get(name, value) != value and (name not in soft or name != "power"):
            raise InputError(
                f"the array is complex, so it cannot have {name} {given[name]}. Leave that setting "
                "or preset out."
            )
    return {**given, "power": 1.0}


def _with_level(target: Target) -> Codec:
    """Values relative to their peak get the reference that makes the sound comfortably loud."""
    codec, stft, total = target.codec, target.operator, 0.0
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


def read_spectrogram(
    values: Any,
    given: Mapping[str, Any],
    stored: Mapping[str, Any] = _NOTHING,
    hints: Mapping[str, Any] = _NOTHING,
) -> Target:
    """`hints` are the habits of a file type, and yield to everything else."""
    numbers, (given, soft) = as_numbers(values, "the spectrogram"), layered(stored, given)
    given, soft = {**hints, **given}, soft | (hints.keys() - given.keys())
    trailing = trailing_axis(numbers, for_transform(given))
    is_complex = numbers.is_complex or trailing == 2
    settings = _settings(_for_complex(given, soft) if is_complex else given, numbers)
    shape = numbers.shape[: numbers.ndim - bool(trailing)]
    if len(shape) < 2 and settings.transform not in FRAMELESS:
        raise InputError(
            f"the spectrogram has shape {shape}, but needs (frequency, time). Add a time axis."
        )
    if settings.transform == "stft":
        if not is_complex:
            diagnosis.check_assumptions(numbers, shape, given)
        settings = settle_axes(settings, shape, soft)
    layout = Layout(settings, trailing)
    leading, read = layout.leading(numbers), layout.reader(numbers)
    white = diagnosis.white_of(numbers)

    def magnitudes(first: int, stop: int) -> Array:
        block = read(first, stop)
        return codec.magnitudes(
            layout.restored(codec.decode_powers(np.abs(block) if is_complex else block, white))
        )

    operator: Operator
    if settings.transform == "stft":
        settings, operator = stft_for_frames(
            settings, numbers.shape[layout.time_axis], stored.get("length")
        )
        codec = Codec.of(settings, operator, soft)
        if not is_complex:
            diagnosis.check_range(numbers, shape, codec, operator)
    else:
        codec = Codec(settings)
        if diagnosis.power_range(numbers, codec)[0] < 0:
            raise InputError(
                f"the magnitudes have negative values ({numbers.where(lambda v: v < 0)}). Set them "
                "to zero, or give their scale."
            )
        whole = magnitudes(0, numbers.shape[-1])
        settings = replace(settings, length=settings.length or stored.get("length"))
        settings, small = operator_for_magnitudes(settings, whole)
        whole, operator, codec = (
            whole if small.mask is None else whole * small.mask,
            small,
            Codec(settings),
        )

    phases = (lambda *frames: layout.restored(read(*frames))) if is_complex else None
    target = Target(codec.settings, operator, codec, leading, magnitudes, phases=phases)
    if settings.transform != "stft":
        target = replace(target, magnitudes=lambda *_: whole)
    elif settings.ref == "max" or _peaks_at_0_db(numbers, codec):
        codec = _with_level(target)
    known = {**given, **({"length": 0} if "length" in stored else {})}
    return replace(
        target, settings=codec.settings, codec=codec, assumed=_assumed(codec.settings, known, soft)
    )


def _peaks_at_0_db(numbers: Numbers, codec: Codec) -> bool:
    s = codec.settings
    return (
        s.scale == "db"
        and not (s.ref or s.value_scale)
        and abs(diagnosis.power_range(numbers, codec)[1] - 1) < 1e-5
    )
