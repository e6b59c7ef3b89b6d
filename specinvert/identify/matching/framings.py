"""The rate, the FFT's size and the filters of measured frames, and the settings that state them."""

from typing import Any

import numpy as np

from specinvert.frontend.geometry import KALDI_FRAMINGS, frame_count, power_of_two, window_start
from specinvert.frontend.specs import FramingSpec
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    Residuals,
    descend,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.pair import Pair
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.types import Array

#: The commonest first.
_FRAMINGS = (
    "centered",
    "unpadded",
    "hifigan",
    "window",
    "whisper",
    "scipy",
    "completed",
    *KALDI_FRAMINGS,
)
#: How far a usual framing may lie from a measured one and yet be tried, as a share of the window.
_START_REACH = 0.03
#: How far a whole hop may move the outer frames, as a share of the window.
_MOST_DRIFT = 0.03
#: An FFT of so many times a window's width can stand in for any other, through more weights.
_OVERSAMPLING = 1.8
#: An FFT is tried if it is at least this share of the window's length, which is only an estimate.
_LEAST_FFT_SHARE = 0.8
_LATE_CENTRE = 0.6  # of a window's length
_ROUND_FFT_UNITS = (100, 128)
_MOST_ROUND_FFTS = 6

#: A frame holds a window if it has this share of its energy.
_HELD_SHARE = 0.99999

USUAL_PREEMPHASIS = 0.97
_USUAL_PREEMPHASES = (0.0, 0.5, 0.85, USUAL_PREEMPHASIS)
_TELLING_ROWS = 3
_CLEARLY_FILTERED = 0.7  # of the error, at most, must remain
_PREEMPHASIS_STEP = 0.002
MOST_PREEMPHASIS = 0.999


def oversampled(frames: Frames) -> Frames:
    """Return the frames with an FFT that is fine enough for rows on any other."""
    return frames.changed(n_fft=power_of_two(round(_OVERSAMPLING * frames.width)))


def _at_rate(frames: Frames, sr: float) -> Frames:
    """Return the same times at another rate, with a whole hop and start."""
    ratio = sr / frames.sr
    moved = frames.with_hop(max(round(frames.hop * ratio), 1) / ratio)
    start = round(moved.start * ratio)
    places = (start + np.arange(round(frames.length * ratio))) / ratio - moved.start
    window = np.interp(places, np.arange(frames.length), frames.window)
    hop = round(moved.hop * ratio)
    moved = frames.changed(sr=sr, hop=hop, start=start, window=window, shape="")
    return oversampled(moved.changed(preemphasis=frames.preemphasis ** (1 / ratio)))


def list_rates(frames: Frames, least: float = 0) -> list[Frames]:
    """List the frames at each rate at which their hop is whole, the recording's own first."""
    drifts = {}
    for sr in [frames.recording.sr, *(rate for rate in USUAL_RATES if rate >= least)]:
        hop = frames.hop * sr / frames.sr
        drifts[sr] = abs(hop - round(hop)) * frames.sr / sr * np.ptp(frames.indices) / 2
    most = max(_MOST_DRIFT * frames.width, min(drifts.values()))
    return [_at_rate(frames, sr) for sr, drift in drifts.items() if drift <= most]


def list_likely_ffts(frames: Frames, lengths: list[int], rows: int) -> list[Frames]:
    """List the frames with the FFTs that usually go with a window's lengths, or have these rows."""
    sizes = [power_of_two(lengths[0]), *lengths, 2 * power_of_two(lengths[0])]
    if frames.has_edges and frames.n_fft >= frames.length:
        sizes.append(frames.n_fft)
    if frames.centre > _LATE_CENTRE * max(lengths):  # zeros come before the window, in its frame
        unpadded = 2 * round(frames.centre)
        sizes = [size for size in sizes if size > frames.end]
        sizes += [power_of_two(round(frames.end)), unpadded]
    of_bins = (2 * rows - 2, 2 * rows, 2 * rows - 1)
    sizes += [size for size in of_bins if size >= _LEAST_FFT_SHARE * min(lengths)]
    return [frames.changed(n_fft=size) for size in dict.fromkeys(sizes)]


def list_other_ffts(frames: Frames) -> list[Frames]:
    """List the frames with longer FFTs of round sizes."""
    length = frames.length
    sizes = [4 * power_of_two(length)]
    for unit in _ROUND_FFT_UNITS:
        sizes += range(length + -length % unit, 2 * length + 1, unit)[:_MOST_ROUND_FFTS]
    return [frames.changed(n_fft=size) for size in sorted(set(sizes))]


def find_filters(residuals: Residuals[Frames], frames: Frames) -> Frames:
    """Find the pre-emphasis, and whether frames lose their mean, from the rows that show them."""
    options = [
        frames.changed(preemphasis=preemphasis, detrend=detrend)
        for detrend in (False, True)
        for preemphasis in _USUAL_PREEMPHASES
    ]
    changes = residuals(options[0]) - residuals(options[-1])
    telling = (changes**2).sum(axis=1).argsort()[-_TELLING_ROWS:]

    def telling_residuals(option: Frames) -> Array:
        return np.asarray(residuals(option)[telling])

    usual = pick_best(telling_residuals, options, _CLEARLY_FILTERED)
    if not usual.preemphasis and not frames.preemphasis:
        return usual

    start = pick_best(telling_residuals, [usual, usual.changed(preemphasis=frames.preemphasis)])

    def move(steps: Array) -> Frames:
        value = start.preemphasis + _PREEMPHASIS_STEP * steps[0]
        return usual.changed(preemphasis=min(max(float(value), 0), MOST_PREEMPHASIS))

    measured = descend(telling_residuals, move, 1).preemphasis
    rounded = [usual.changed(preemphasis=round(measured, digits)) for digits in (2, 4)]
    options = [usual, *(option for option in rounded if option.preemphasis < 1)]
    if frames.preemphasis and frames.preemphasis == round(frames.preemphasis, 2):
        options.insert(0, usual.changed(preemphasis=frames.preemphasis))  # it was chosen before
    return pick_best(telling_residuals, options, CLEARLY_BETTER)


def _make_spec(frames: Frames, framing: str) -> FramingSpec:
    """Return frames as a front end has them."""
    n_fft = max(frames.n_fft, frames.length)
    return FramingSpec(n_fft, round(frames.hop), frames.length, frames.window, framing)


def list_usual_starts(frames: Frames) -> list[int]:
    """List where the usual framings would start this window, if that is near its own start."""
    sizes = (frames.n_fft, frames.length, power_of_two(frames.length))
    starts = [
        window_start(_make_spec(frames.changed(n_fft=size), framing))
        for framing in _FRAMINGS
        for size in sizes
    ]
    reach = _START_REACH * frames.length + 1
    return [start for start in dict.fromkeys(starts) if abs(start - frames.start) <= reach]


def _take_frame(frames: Frames, start: int) -> Frames:
    """Return the window as n_fft samples from a start, cut or filled with zeros."""
    places = start - round(frames.start) + np.arange(frames.n_fft)
    window = np.interp(places, np.arange(frames.length), frames.window, left=0, right=0)
    return frames.changed(window=window, shape="", start=start)


def _fit_into_frame(pair: Pair, frames: Frames) -> Frames:
    """Lay a window into a usual framing's frame if that holds it, or else where most of it is."""
    energy = frames.window @ frames.window
    for name in _FRAMINGS:
        spec = _make_spec(_take_frame(frames, 0), name)
        option = _take_frame(frames, window_start(spec))
        has_frames = pair.has_frames(frame_count(spec, len(pair.recording.at(frames.sr))))
        if has_frames and option.window @ option.window > _HELD_SHARE * energy:
            return option
    energies = np.convolve(
        np.pad(frames.window**2, (0, frames.n_fft)), np.ones(frames.n_fft), "valid"
    )
    return _take_frame(frames, min(round(frames.start) + int(energies.argmax()), 0))


def _state_placement(pair: Pair, frames: Frames) -> dict[str, Any]:
    """Name a framing that puts the frames where they are, or else state their padding."""
    samples = len(pair.recording.at(frames.sr))
    names = [name for name in _FRAMINGS if window_start(_make_spec(frames, name)) == frames.start]
    if frames.detrend and frames.preemphasis:  # as only Kaldi does
        names.sort(key=lambda name: name not in KALDI_FRAMINGS)
    else:
        names = [name for name in names if name not in KALDI_FRAMINGS]
    for name in names:
        if pair.has_frames(frame_count(_make_spec(frames, name), samples)):
            return {"framing": name}

    # A window may reach past the end by as much as it does before the start, or by its last hop.
    before = -round(frames.start)
    hop = round(frames.hop)
    least_after = (pair.frames - 1) * hop + frames.length - before - samples
    if not -frames.length <= least_after <= frames.length:  # cut or repeated to a fixed size
        return {"framing": names[0]} if names else {"padding": [before, before]}
    afters = [before, 0, frames.length - hop - before, frames.length - 1 - before, least_after]
    return {"padding": [before, next(n for n in afters if least_after <= n < least_after + hop)]}


def state_frames(pair: Pair, frames: Frames) -> dict[str, Any]:
    """Return the settings that give these frames."""
    placement = _state_placement(pair, frames)
    starts_late = "padding" in placement and frames.start > 0
    if not frames.shape or frames.length > frames.n_fft or starts_late:
        frames = _fit_into_frame(pair, frames)
        placement = _state_placement(pair, frames)
    settings = {
        "sr": frames.sr,
        "hop_length": round(frames.hop),
        "n_fft": frames.n_fft,
        "win_length": frames.length,
        "window": frames.shape or frames.window,
        "preemphasis": round(frames.preemphasis, 4),
        **placement,
    }
    if frames.detrend and settings.get("framing") not in KALDI_FRAMINGS:
        settings["detrend"] = True
    return settings
