"""What a known duration says of the hop, or else of the rate."""

import math
from typing import Any

from specinvert.errors import InputError, collected_warnings, warn
from specinvert.frontend.front_end import front_end_for_frames
from specinvert.settings.findings import measured
from specinvert.settings.merge import RequestedSettings

USUAL_RATES = (22050, 16000, 44100, 24000, 48000, 8000, 32000, 11025, 20000)
_NEAR = 0.03


def changes_for_duration(settings: RequestedSettings, frames: int) -> dict[str, Any] | None:
    """What makes so many frames last `duration`; None if all that could is firm."""
    with collected_warnings():
        front = front_end_for_frames(settings.restated(length=None), frames, 0)
    a, sr, seconds = front.transform, front.settings["sr"], settings["duration"]
    if abs(a.length - seconds * sr) <= max(_NEAR * a.length, a.hop):
        return {}
    is_hop_firm = settings.is_firm("hop_length") or settings.is_firm("overlap")
    if not settings.is_firm("sr"):
        rate = min(USUAL_RATES, key=lambda r: abs(math.log(r * seconds / a.length)))
        if abs(a.length - seconds * rate) <= max(_NEAR * a.length, a.hop):
            return {"sr": rate}
        if is_hop_firm:
            return {"sr": max(round(a.length / seconds), 1)}
    if is_hop_firm or frames < 2:
        return None
    hop = a.hop + (seconds * sr - a.length) / (frames - 1)
    if not 1 <= hop <= front.settings.get("win_length", a.span):
        raise InputError(
            f"{frames} frames in {seconds:g} s at sr {sr} would be {hop:.0f} samples apart, which "
            "their window cannot bridge. Check duration and sr; if it was resized, give "
            "frequency_range too."
        )
    usual = [n for n in (round(hop / step) * step for step in (64, 16, 10)) if n]
    return {"hop_length": next((n for n in usual if abs(n - hop) * frames < 2 * hop), round(hop))}


def with_duration(settings: RequestedSettings, frames: int) -> RequestedSettings:
    if "duration" not in settings:
        return settings
    if (changes := changes_for_duration(settings, frames)) is None:
        warn(f"at this sr and hop, the frames do not last {settings['duration']:g} s. Check them.")
    return measured(settings, **changes or {})
