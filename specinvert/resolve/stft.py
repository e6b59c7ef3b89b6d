"""Resolving the settings of an STFT."""

from dataclasses import replace

from specinvert.errors import InputError
from specinvert.frontend import geometry
from specinvert.frontend.specs import FramingSpec, StftSpec
from specinvert.notes import remark, warning
from specinvert.operators.windows import make_window
from specinvert.resolve.draft import Draft
from specinvert.resolve.sizes import InputSize, SignalSize, resolve_length, resolve_window_and_hop
from specinvert.settings.vocabulary import ALLOWS_GAPS, DEFAULT_N_FFT, UNCENTERED_FRAMINGS

#: The range of a high-pass's cut-off, as shares of the rate. A lower one rings too long to hold.
_LOWEST_CUTOFF = 1e-5
_HIGHEST_CUTOFF = 0.25


def resolve_stft(draft: Draft, size: InputSize) -> StftSpec:
    """Resolve the STFT of a signal, or the one that gives a spectrogram's frames."""
    framing = _resolve_framing(draft)
    if isinstance(size, SignalSize):
        length = draft.fill("length", size.length)
    else:
        if not geometry.fitting_lengths(framing, size.frames):
            framing = _without_padding(draft, framing)
        fitting = geometry.fitting_lengths(framing, size.frames)
        usual = geometry.usual_length(framing, size.frames)
        _cut_unstacked_samples(draft, framing, size.frames)
        length = resolve_length(draft, size.frames, fitting, usual)
    _note_little_overlap(draft, framing)
    return StftSpec(
        framing,
        length,
        highpass=_resolve_highpass(draft),
        preemphasis=draft.get("preemphasis", 0.0),
        detrend=draft.get("detrend", False),
        gain=draft.get("gain", 1.0),
        normalize=draft.get("normalize", "none"),
    )


def _cut_unstacked_samples(draft: Draft, framing: FramingSpec, frames: int) -> None:
    """Shorten a length whose last frames were dropped because they did not fill a `frame_stack`."""
    if "length" not in draft:
        return
    dropped = geometry.frame_count(framing, draft["length"]) - frames
    if 0 < dropped < draft.get("frame_stack", 1):
        draft.replace("length", geometry.fitting_lengths(framing, frames)[-1])


def _resolve_framing(draft: Draft) -> FramingSpec:
    """Resolve the sizes, the window and where the frames lie."""
    default_n_fft = DEFAULT_N_FFT
    if draft.get("framing") == "window" and "win_length" in draft:  # as in TensorFlow
        default_n_fft = geometry.power_of_two(draft["win_length"])
    n_fft = draft.fill("n_fft", default_n_fft)
    allows_gaps = ALLOWS_GAPS in draft
    win_length, hop_length = resolve_window_and_hop(draft, n_fft, allows_gaps)
    if not isinstance(draft["window"], str):
        draft.replace("window", make_window(draft["window"], win_length, 1))
    name = _resolve_framing_name(draft)
    padding = _resolve_padding(draft, win_length)
    window = draft["window"]
    return FramingSpec(
        n_fft, hop_length, win_length, window, name, draft["pad_mode"], allows_gaps, padding
    )


def _resolve_padding(draft: Draft, size: int) -> tuple[int, int]:
    """Return the padding that is stated in place of a framing's, for a window of this size."""
    before, after = draft.get("padding", (0, 0))
    if not (0 <= before < size and -size <= after <= size):
        raise InputError(
            f"padding is {before}:{after}, but with win_length {size} the first must be from 0 to "
            f"{size - 1}, and the second from {-size} to {size}. Check both."
        )
    return before, after


def _resolve_framing_name(draft: Draft) -> str:
    """Name the framing. The record has `center`, and `framing` only where that is not enough."""
    if "padding" in draft:
        draft.drop("center")
        draft.drop("framing")
        return "padded"
    if "framing" not in draft:
        return "centered" if draft["center"] else "unpadded"
    name: str = draft["framing"]
    draft.drop("center")
    draft.fill("center", name not in UNCENTERED_FRAMINGS, draft.origin("framing"))
    if name in ("centered", "unpadded"):
        draft.drop("framing")
    return name


def _without_padding(draft: Draft, framing: FramingSpec) -> FramingSpec:
    """Take frames as they are, where their framing gives more than that even to one sample."""
    template = "no signal has so few frames under framing {name}, so they are taken as unpadded"
    draft.notes.append(remark("too-few-frames", template, name=framing.name))
    for name in "padding", "framing", "center":
        draft.drop(name)
    draft.fill("framing", "window")
    draft.fill("center", False)
    return replace(framing, name="window")


def _note_little_overlap(draft: Draft, framing: FramingSpec) -> None:
    """Warn of frames that overlap by less than half."""
    if framing.hop_length <= (framing.win_length + 1) // 2:
        return
    note = warning(
        "little-overlap",
        "hop_length {hop_length} is more than half of win_length {win_length}: so little overlap "
        "constrains the phase poorly.",
        hop_length=framing.hop_length,
        win_length=framing.win_length,
    )
    draft.notes.append(note)


def _resolve_highpass(draft: Draft) -> float:
    """Return the high-pass's cut-off in Hz, or 0 for none."""
    cutoff: float = draft.get("highpass", 0.0)
    sr = draft["sr"]
    if cutoff and not _LOWEST_CUTOFF <= cutoff / sr <= _HIGHEST_CUTOFF:
        raise InputError(
            f"highpass is {cutoff:g} Hz, but at sr {sr} must be from {sr * _LOWEST_CUTOFF:g} to "
            f"{sr * _HIGHEST_CUTOFF:g}. Check both."
        )
    return cutoff
