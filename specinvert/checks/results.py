"""Signs that a run's settings are wrong, though they could be carried out."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from specinvert.checks.spectrum import tilt_db
from specinvert.intake.guesses.level import LOWEST_AUDIO_SR
from specinvert.inversion.clip import Clip
from specinvert.inversion.result import Result
from specinvert.settings.merge import Origin
from specinvert.settings.vocabulary import DESCRIPTIVE

_HIGHEST_PEAK = 6  # a new phase can double a peak, and de-emphasis adds to that
_INTEGER_PEAKS = (300, 2**17)
_SHORTEST_SECONDS, _WINDOW_SECONDS = 0.1, (0.0025, 1.0)
_RISE_DB, _SAMPLED_FRAMES = 15, 48
# Real magnitudes fit far better than these, and those that a model predicts somewhat better.
_POOR_DB, _POOR_BANDS_DB, _FEWEST_ITERATIONS = -13, -10, 30
_FAST_SOLVERS = ("auto", "feedback", "fgla", "agla", "raar")


class Doubt(NamedTuple):
    finding: str
    #: Settings that may mend it. With none, the array has to be measured.
    fix: Mapping[str, Any]


def _of_size(clip: Clip) -> Iterator[Doubt]:
    s, o = clip.settings, clip.observation
    if s.origin("n_fft") is not Origin.GUESSED or "hop_length" in s.said:
        return
    window = o.transform.span / o.sr
    is_brief = o.seconds < _SHORTEST_SECONDS and o.transform.frames > 2
    if is_brief or not _WINDOW_SECONDS[0] < window < _WINDOW_SECONDS[1]:
        yield Doubt(
            f"the rows imply n_fft {s['n_fft']}, which gives windows of {1000 * window:.3g} ms and "
            f"{o.seconds:.2f} s of audio. They may be mel bands, cepstra or constant-Q bins, or "
            "time may be their first axis.",
            {},
        )


def _of_orientation(clip: Clip) -> Iterator[Doubt]:
    s, o = clip.settings, clip.observation
    if (
        s.is_firm("flip")
        or s.get("n_mfcc")
        or not o.transform.has_even_bins
        or o.transform.frames < 8
    ):
        return
    size = _SAMPLED_FRAMES // 3
    firsts = np.linspace(0, max(o.transform.frames - size, 0), 5).astype(int)[1:-1]
    blocks = [o.bounds(first, min(first + size, o.transform.frames)).low[0] for first in firsts]
    if (rise := -tilt_db(o, np.concatenate(blocks))) > _RISE_DB:
        yield Doubt(
            f"the highest frequencies are {rise:.0f} dB louder than the lowest, so the spectrum "
            "may be upside down.",
            {"flip": not s.get("flip", False)},
        )


def _of_padding(clip: Clip) -> Iterator[Doubt]:
    if count := clip.noticed.get("constant_from"):
        yield Doubt(
            f"the last {clip.observation.transform.frames - count} frames hold one value, which is "
            "not silence. They are probably padding, and come out as noise.",
            {"n_frames": count},
        )


def _of_peak(clip: Clip, peak: float) -> Iterator[Doubt]:
    s = clip.settings
    if peak <= _HIGHEST_PEAK or s.is_firm("gain") or s.is_firm("ref"):
        return
    cause = "The scale or the preset is probably wrong"
    if s["scale"] == "linear" and s.origin("power") is Origin.DEFAULT:
        cause = "The values are probably powers, or on another scale"
    if _INTEGER_PEAKS[0] < peak < _INTEGER_PEAKS[1]:
        cause += ", or else the samples were 16-bit integers (gain 32768)"
    yield Doubt(f"the result peaks at {peak:.3g}, far above full scale. {cause}.", {})


def _of_fit(clip: Clip, result: Result) -> Iterator[Doubt]:
    s, o = clip.settings, clip.observation
    is_fair = (
        not clip.start
        and s["solver"] in _FAST_SOLVERS
        and not s.get("params")
        and "init" not in s.said
        and not clip.noticed.get("sharpen", s.get("sharpen"))  # no signal has such contrast
    )
    if not is_fair or result.iterations < _FEWEST_ITERATIONS or s["transform"] != "stft":
        return
    if result.metrics.sc_db > (_POOR_DB if o.features.are_bins else _POOR_BANDS_DB):
        yield Doubt(
            f"the fit is only {result.metrics.sc_db:.0f} dB, where real sound gives -20 or better. "
            "The hop, window, power or scale is probably wrong, unless the values are very noisy.",
            {},
        )


def first_doubt(clip: Clip, result: Result, peak: float) -> Doubt | None:
    """Causes come before their effects. What we analysed ourselves is beyond doubt."""
    s, o = clip.settings, clip.observation
    is_own = s.origin("scale") is Origin.STORED and not any(
        s.origin(name) is Origin.GIVEN for name in DESCRIPTIVE
    )
    has_lost_stats = isinstance(s.get("stats"), str)  # which has had its warning
    if is_own or has_lost_stats or not clip.may_doubt or not o.transform.is_local:
        return None
    checks = [_of_padding(clip), _of_fit(clip, result)]
    if o.sr >= LOWEST_AUDIO_SR:  # other signals have no full scale, and no usual spectrum
        checks = [_of_size(clip), _of_orientation(clip), checks[0], _of_peak(clip, peak), checks[1]]
    return next((doubt for check in checks for doubt in check), None)
