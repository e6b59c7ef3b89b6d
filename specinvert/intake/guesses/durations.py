"""What a known duration says of the hop, or else of the rate."""

import math
from typing import Any

from specinvert.errors import InputError
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.specs import StftSpec
from specinvert.notes import Note, warning
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.findings import with_measured
from specinvert.settings.merge import RequestedSettings

#: The commonest first.
USUAL_RATES = (22050, 16000, 44100, 24000, 48000, 8000, 32000, 11025, 20000)
#: A duration is taken as right to this share, or to one hop.
_TOLERANCE = 0.03
#: People choose hops that are multiples of these, the roundest first.
_ROUND_STEPS = (64, 16, 10)


def apply_duration(
    requested: RequestedSettings, frames: int, notes: list[Note]
) -> RequestedSettings:
    """Change the rate or the hop, whichever is open, so that the frames last `duration`."""
    if "duration" not in requested:
        return requested
    changes = changes_for_duration(requested, frames)
    if changes is None:
        template = "at this sr and hop, the frames do not last {seconds:g} s. Check them."
        notes.append(warning("wrong-duration", template, seconds=requested["duration"]))
        return requested
    return with_measured(requested, **changes)


def changes_for_duration(requested: RequestedSettings, frames: int) -> dict[str, Any] | None:
    """Return the settings that make the frames last `duration`; None if all that could are firm."""
    front = try_front_end(requested.without("length"), ArraySize(frames))
    length = front.transform.length
    seconds = requested["duration"]

    def suits(sr: float) -> bool:
        return bool(abs(length - seconds * sr) <= max(_TOLERANCE * length, front.transform.hop))

    if suits(front.spec.sr):
        return {}
    is_hop_firm = requested.is_firm("hop_length") or requested.is_firm("overlap")
    if not requested.is_firm("sr"):
        nearest = min(USUAL_RATES, key=lambda sr: abs(math.log(sr * seconds / length)))
        if suits(nearest):
            return {"sr": nearest}
        if is_hop_firm:
            return {"sr": max(round(length / seconds), 1)}
    if is_hop_firm or frames < 2:
        return None
    return {"hop_length": _hop_for_duration(front, frames, seconds)}


def _hop_for_duration(front: FrontEnd, frames: int, seconds: float) -> int:
    """Return the hop that gives a duration: a round one, if that is within two hops in all."""
    transform = front.transform
    sr = front.spec.sr
    hop = transform.hop + (seconds * sr - transform.length) / (frames - 1)
    window_length = transform.span
    if isinstance(front.spec.transform, StftSpec):
        window_length = front.spec.transform.framing.win_length
    if not 1 <= hop <= window_length:
        raise InputError(
            f"{frames} frames in {seconds:g} s at sr {sr} would be {hop:.0f} samples apart, which "
            "their window cannot bridge. Check duration and sr; if it was resized, give "
            "frequency_range too."
        )
    for step in _ROUND_STEPS:
        rounded = round(hop / step) * step
        if rounded and abs(rounded - hop) * frames < 2 * hop:
            return rounded
    return round(hop)
