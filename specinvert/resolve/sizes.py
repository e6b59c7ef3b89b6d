"""The sizes that several transforms share: the window, the hop and the signal's length."""

import math
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.frontend.geometry import WINDOW_FIRST_FRAMINGS
from specinvert.notes import warning
from specinvert.resolve.draft import Draft
from specinvert.resolve.shorthand import ROUNDING_SLACK, stated_window_length
from specinvert.settings.origins import Origin

#: librosa's hop is a quarter of the window.
_DEFAULT_OVERLAP = 0.75


class SignalSize(NamedTuple):
    """What resolving needs to know of a signal."""

    length: int
    is_complex: bool = False


class ArraySize(NamedTuple):
    """What resolving needs to know of a spectrogram. Only the dense transforms ask for its rows."""

    frames: int
    rows: int = 0


InputSize = SignalSize | ArraySize


def _default_hop(draft: Draft, win_length: int) -> int:
    """Return the hop that the overlap gives. SciPy rounds the overlap down, and others the hop."""
    overlap: float = draft.get("overlap", _DEFAULT_OVERLAP)
    if draft.get("framing") in WINDOW_FIRST_FRAMINGS:
        return win_length - int(win_length * overlap)
    return max(math.floor(win_length * (1 - overlap) + ROUNDING_SLACK), 1)


def resolve_window_and_hop(draft: Draft, n_fft: int, allows_gaps: bool = False) -> tuple[int, int]:
    """Return win_length and hop_length, with librosa's defaults."""
    win_length = draft.fill("win_length", stated_window_length(draft) or n_fft)
    if isinstance(draft.get("hop_length"), str):  # such as "n_fft/4"
        divisor = int(draft["hop_length"].partition("/")[2])
        draft.replace("hop_length", max(n_fft // divisor, 1))
    hop = draft.fill("hop_length", _default_hop(draft, win_length), draft.origin("overlap"))
    draft.drop("overlap")
    if win_length > n_fft:
        raise InputError(
            f"win_length {win_length} is longer than n_fft {n_fft}. Shorten the window, or raise "
            "n_fft."
        )
    if hop > win_length and not allows_gaps:
        raise InputError(
            f"hop_length {hop} is longer than win_length {win_length}, so samples between frames "
            f"are lost. Use a hop of at most {max(win_length // 2, 1)}."
        )
    return win_length, hop


def resolve_length(draft: Draft, frames: int, fitting: range, usual: int) -> int:
    """Return the length of the signal that has a spectrogram's frames.

    A given length must be among the `fitting` ones. A stored one holds only while it is, since
    people cut frames off.
    """
    length = draft.fill("length", usual)
    if length in fitting:
        return length
    if draft.origin("length") is not Origin.STORED:
        raise InputError(
            f"length {length} does not give the spectrogram's {frames} frames at hop_length "
            f"{draft['hop_length']}. Check the hop, or use a length from "
            f"{fitting.start} to {fitting.stop - 1}."
        )
    template = "the stored length, {length}, does not fit these frames; using {usual}."
    draft.notes.append(warning("stale-length", template, length=length, usual=usual))
    draft.drop("length")
    return draft.fill("length", usual)
