"""What an array looks like, and when it cannot be what is assumed of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from specinvert.checks.ranges import is_possible, power_range, silence_and_loudest
from specinvert.errors import InputError, SettingsNeeded, doubt
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.identify.presets import fitting_presets
from specinvert.intake.guesses.axes import looks_like_mel

_CQT_ROWS = (84, 168, 252)
SAMPLES = "audio samples, not a spectrogram"
_WIDEST_DB = 400  # no float32 spectrum spans more, short of exact zeros


class Unidentified(SettingsNeeded):
    """`fix` comes from the array's shape and range alone."""

    description = cause = ""


def looks_like_samples(array: InputArray) -> bool:
    """A few long rows that swing about zero."""
    short, long = sorted(array.shape[-2:]) if array.ndim > 1 else (1, array.size)
    swing = min(-array.low, array.high)
    is_centred = swing > 0.2 * max(-array.low, array.high) and abs(array.mean()) < 0.1 * swing
    return short <= 8 and long >= 1000 and is_centred


def looks_normalised(array: InputArray) -> bool:
    """Linear magnitudes of real sound are mostly far below their peak."""
    return 0 <= array.low < 0.5 < array.high <= 1 and array.mean() > 0.2 * array.high


def _barely_negative(array: InputArray) -> bool:
    return -0.05 * array.high < array.low < 0


def appearance(array: InputArray, shape: tuple[int, ...]) -> tuple[str, dict[str, Any]]:
    """What the array looks like, and the settings that say so."""
    span, fix = array.high - array.low, dict[str, Any]()
    if array.white > 1:
        words, fix = "picture of a", {"scale": "db", "value_range": "-80:0"}
    elif array.is_complex:
        words = "complex"
    elif array.low >= 0:
        words = "normalised log" if looks_normalised(array) else "linear"
    elif _barely_negative(array):
        words = "linear"
    elif span > 30 or array.low < -24:
        words, fix = "decibel", {"scale": "db"}
    elif array.low < -5.5 or span > 8.5:
        words, fix = "natural-log", {"scale": "ln"}
    else:
        words, fix = "log10 or normalised log", {"scale": "log10"}
    if bands := looks_like_mel(shape):
        words, fix = f"{words} mel", {**fix, "n_mels": bands}
        if fix.get("scale") == "db":  # most often power_to_db of librosa's mel
            fix = {"preset": "librosa-mel", **fix}
    return f"a {words} spectrogram", fix


def _described(array: InputArray, shape: tuple[int, ...]) -> str:
    size = f"{shape[-2]} rows, {shape[-1]} columns"
    return f"the array has {size} and values from {array.low:.4g} to {array.high:.4g}"


def check_assumptions(
    array: InputArray, shape: tuple[int, ...], given: Mapping[str, Any], bands: int | None
) -> None:
    """Stop where an array cannot hold what would be assumed of it.

    `bands` is the number of mel bands that its shape suggests in the layout that is said.
    """
    mapped = given.keys() & {"value_scale", "value_offset", "value_range", "stats", "n_mfcc"}
    linear = given.get("scale", "linear") == "linear" and not mapped
    sized = given.keys() & {"n_fft", "n_mfcc", "n_mels", "mel_basis", "dropped", "two_sided"}
    bands = None if sized else bands
    if array.white > 1 and not ("value_range" in given or given.get("truncate")):
        cause = (
            f"These are {array.stored_dtype} pixel levels, so value_range must say what black "
            "and white stand for. If low frequencies are in the last row of an array, add flip."
        )
    elif linear and looks_like_samples(array):
        turn = "Transpose it, and run" if shape[-1] < shape[-2] else "Run"
        raise InputError(
            f"{_described(array, shape)}: it looks like {SAMPLES}. "
            f"{turn} `specinvert analyze` on it."
        )
    elif linear and array.low < 0:
        cause = f"Magnitudes cannot be negative ({array.where(lambda v: v < 0)})."
        if _barely_negative(array):
            cause += " If a model or a filter made them so, apply np.maximum(values, 0)."
    elif bands and looks_like_mel(shape):
        cause = f"{bands} rows suggest mel bands, not n_fft {2 * bands - 2}."
    else:
        if bands:
            doubt(
                f"{bands} rows are taken as n_fft {2 * bands - 2}, but suggest mel bands. "
                "If they are, set n_mels; n_fft silences this.",
                given,
            )
        if not sized and "preset" not in given and shape[-2] in _CQT_ROWS:
            doubt(
                f"{shape[-2]} rows are taken as n_fft {2 * shape[-2] - 2}, but suggest a "
                "constant-Q transform. If so, use the preset librosa-cqt.",
                given,
            )
        if "scale" not in given and "preset" not in given and linear and looks_normalised(array):
            doubt(
                f"{_described(array, shape)}, like normalised decibels, but is taken as linear. "
                "`specinvert inspect` names presets to try; scale linear silences this.",
                given,
            )
        return
    looks, fix = appearance(array, shape)
    finding = f"{_described(array, shape)}: it looks like {looks}.\n{cause}"
    if fits := [fit for fit in fitting_presets(array, shape) if fit.preset != given.get("preset")]:
        finding += f"\nPresets that fit: {', '.join(fit.preset for fit in fits)}."
        fix = fits[0].settings
    elif sized:
        fix.pop("n_mels", None)
    if bands in (256, 512) and not fits:
        finding += f"\nIf it is n_fft {2 * bands} with a row left out, set dropped instead."
    if not fix:
        raise InputError(finding)
    new = {k: v for k, v in fix.items() if k == "preset" or k not in given}
    error = Unidentified(finding, new or fix)
    error.description, error.cause = _described(array, shape), cause
    raise error


def check_range(array: InputArray, shape: tuple[int, ...], front: FrontEnd) -> None:
    """Warn of values that the chosen preset or scale cannot give."""
    s, (least, most) = front.settings, power_range(array, front)
    if least < 0 or not most < float(np.finfo(s["dtype"]).max) ** 0.5 * 1e15:
        raise InputError(
            f"{_described(array, shape)}, which cannot be on the scale {s['scale']}. "
            "`specinvert inspect` says what they look like."
        )
    is_exact = (
        "value_range" not in s and not s.get("n_mfcc") and not isinstance(s.get("stats"), str)
    )
    if "preset" in s and is_exact and not is_possible(array, front):
        low, high = sorted(silence_and_loudest(front))
        fits = ", ".join(fit.preset for fit in fitting_presets(array, shape)) or "none"
        doubt(
            f"{_described(array, shape)}, but {s['preset']} gives about {low:.3g} to {high:.3g}. "
            f"Presets that fit: {fits}.",
            s,
        )
    elif (
        s["scale"] in ("ln", "log10")
        and not s.get("log_offset")
        and most > 10 ** (_WIDEST_DB * s["power"] / 20) * least
    ):
        doubt(
            f"{_described(array, shape)}: over {_WIDEST_DB} dB on the scale {s['scale']}. "
            "Is it db?",
            s,
        )
