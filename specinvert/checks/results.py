"""Signs that a run's settings are wrong, though they could be carried out.

Each check returns its doubts. A value that the user or the file states can turn one off, and a
guess cannot.
"""

from dataclasses import replace

import numpy as np

from specinvert.checks.ranges import LOWEST_AUDIO_SR
from specinvert.checks.spectrum import tilt_db
from specinvert.inversion.clip import Clip
from specinvert.inversion.result import Result
from specinvert.inversion.setup import Setup
from specinvert.notes import Note, Severity, doubt
from specinvert.settings.origins import Origin, SettingsRecord
from specinvert.settings.vocabulary import DESCRIPTIVE
from specinvert.solvers.driver import Stop

TOO_LOUD = "too-loud"
#: A new phase can double a peak, and de-emphasis adds to that.
HIGHEST_PEAK = 6
#: The peaks that 16-bit samples give, from a quiet recording to a full one with a new phase.
_INTEGER_PEAKS = (300, 2**17)

# Sizes outside these are absurd for sound.
_SHORTEST_SECONDS = 0.1
_WINDOW_SECONDS = (0.0025, 1.0)

#: A spectrum that rises by more than this is upside down.
_RISE_DB = 15
#: The rise is measured on three stretches of so many frames.
_STRETCH_FRAMES = 16
#: A clip with fewer frames shows too little to judge.
_FEWEST_FRAMES = 8

# The poor fits of bins and of bands. Real magnitudes fit far better, and those that a model
# predicts somewhat better.
_POOR_DB = -13
_POOR_BANDS_DB = -10
# A fit is judged only for these solvers, from their own start, after so many iterations.
_FAST_SOLVERS = ("auto", "feedback", "fgla", "agla", "raar")
_FEWEST_ITERATIONS = 30
#: Random phase fits to about -4 dB with no iteration at all, and silence to 0.
_NO_FIT_DB = -3

#: As a doubt's fix, this says that the array has to be measured.
_INSPECT: dict[str, object] = {}


def check_result(setup: Setup, result: Result, peak: float) -> list[Note]:
    """Return the doubts about a run whose audio has this peak. Causes come before their effects."""
    clip = setup.clip
    if _is_own_spectrogram(clip) or not clip.observation.transform.is_local:
        # The settings are beyond doubt, but the result may still be useless.
        failures = _check_silence(clip, peak) or _check_no_fit(setup, result)
        return [replace(note, severity=Severity.WARNING, fix=None) for note in failures]
    fit = _check_silence(clip, peak) or _check_fit(setup, result) or _check_no_fit(setup, result)
    if clip.observation.sr < LOWEST_AUDIO_SR:
        return _check_padding(clip) + fit
    causes = _check_sizes(clip) + _check_orientation(clip) + _check_padding(clip)
    return causes + _check_peak(clip, peak) + fit


def is_level_stated(record: SettingsRecord) -> bool:
    """Say whether the user or the file states the level, so that any level is meant."""
    return record.is_firm("gain") or record.is_firm("ref")


def _is_own_spectrogram(clip: Clip) -> bool:
    """Say whether we made the spectrogram, and nobody has overruled its settings."""
    if clip.is_from_signal:
        return True
    is_overruled = any(clip.record.origin(name) is Origin.GIVEN for name in DESCRIPTIVE)
    return clip.record.origin("scale") is Origin.STORED and not is_overruled


def _check_sizes(clip: Clip) -> list[Note]:
    """Doubt an n_fft from the rows that gives absurd windows, or next to no audio."""
    if clip.record.origin("n_fft") is not Origin.GUESSED or "hop_length" in clip.record.said:
        return []
    observation = clip.observation
    transform = observation.transform
    window_seconds = transform.span / observation.sr
    shortest_window, longest_window = _WINDOW_SECONDS
    is_brief = observation.seconds < _SHORTEST_SECONDS and transform.frames > 2
    if shortest_window < window_seconds < longest_window and not is_brief:
        return []
    note = doubt(
        "absurd-size",
        "the rows imply n_fft {n_fft}, which gives windows of {milliseconds:.3g} ms and "
        "{seconds:.2f} s of audio. They may be mel bands, cepstra or constant-Q bins, or time may "
        "be their first axis.",
        fix=_INSPECT,
        n_fft=transform.span,
        milliseconds=1000 * window_seconds,
        seconds=observation.seconds,
    )
    return [note]


def _check_orientation(clip: Clip) -> list[Note]:
    """Doubt a spectrum that is far louder at its top than at its bottom."""
    observation = clip.observation
    frames = observation.transform.frames
    has_spectrum = observation.transform.has_even_bins and not clip.front.spec.rows.n_mfcc
    if clip.record.is_firm("flip") or not has_spectrum or frames < _FEWEST_FRAMES:
        return []
    quarters = np.linspace(0, max(frames - _STRETCH_FRAMES, 0), 5).astype(int)[1:-1]
    stretches = [
        observation.bounds(first, min(first + _STRETCH_FRAMES, frames)).low[0] for first in quarters
    ]
    rise = -tilt_db(observation, np.concatenate(stretches))
    if not rise > _RISE_DB:
        return []
    note = doubt(
        "upside-down",
        "the highest frequencies are {rise:.0f} dB louder than the lowest, so the spectrum may be "
        "upside down.",
        fix={"flip": not clip.front.spec.layout.flip},
        rise=rise,
    )
    return [note]


def _check_padding(clip: Clip) -> list[Note]:
    """Doubt a tail of one value that is not silence."""
    real_frames = clip.noticed.get("constant_from")
    if not real_frames:
        return []
    note = doubt(
        "constant-tail",
        "the last {frames} frames hold one value, which is not silence. They are probably padding, "
        "and come out as noise.",
        fix={"n_frames": real_frames // clip.front.spec.layout.frame_stack},
        frames=clip.observation.transform.frames - real_frames,
    )
    return [note]


def _check_peak(clip: Clip, peak: float) -> list[Note]:
    """Doubt a result far above full scale."""
    if peak <= HIGHEST_PEAK or is_level_stated(clip.record):
        return []
    spec = clip.front.spec
    cause = "The scale or the preset is probably wrong"
    if spec.rows.has_own_stats:
        cause = "The sound is probably not speech, or its rows were not normalised (stats none)"
    elif spec.values.scale == "linear" and clip.record.origin("power") is Origin.DEFAULT:
        cause = "The values are probably powers, or on another scale"
    least_integer_peak, most_integer_peak = _INTEGER_PEAKS
    if least_integer_peak < peak < most_integer_peak and not spec.rows.has_own_stats:
        cause += ", or else the samples were 16-bit integers (gain 32768)"
    template = "the result peaks at {peak:.3g}, far above full scale. {cause}."
    return [doubt(TOO_LOUD, template, fix=_INSPECT, peak=peak, cause=cause)]


def _check_silence(clip: Clip, peak: float) -> list[Note]:
    """Doubt a result of zeros, from an input that is not silent."""
    if peak != 0 or clip.is_constant:
        return []
    template = (
        "the result is all zeros, though the input is not silent: every value lies at or under the "
        "floor. Check the scale, the floor and the level."
    )
    return [doubt("all-zeros", template, fix=_INSPECT)]


def _check_no_fit(setup: Setup, result: Result) -> list[Note]:
    """Doubt a result that is no nearer than chance, whatever the solver and its start."""
    has_solved = result.iterations > 0 or setup.spec.start == "pghi"
    # A solver that diverges has a warning of its own.
    if result.metrics.sc_db <= _NO_FIT_DB or not has_solved or result.stop is Stop.DIVERGED:
        return []
    template = (
        "the fit is only {sc_db:.1f} dB, so the audio has little to do with the spectrogram. Check "
        "the settings, the solver and its iterations."
    )
    return [doubt("no-fit", template, fix=_INSPECT, sc_db=result.metrics.sc_db)]


def _check_fit(setup: Setup, result: Result) -> list[Note]:
    """Doubt a fit that is far worse than any real sound gives."""
    clip = setup.clip
    had_a_fair_chance = (
        setup.spec.solver in _FAST_SOLVERS
        and result.iterations >= _FEWEST_ITERATIONS
        and not setup.spec.is_tuned
        and not clip.start
        and not clip.sharpening  # no signal has such contrast
        and clip.observation.transform.inverts_in_one_step
    )
    poor_db = _POOR_DB if clip.observation.features.are_bins else _POOR_BANDS_DB
    if not had_a_fair_chance or result.metrics.sc_db <= poor_db:
        return []
    note = doubt(
        "poor-fit",
        "the fit is only {sc_db:.0f} dB, where real sound gives -20 or better. The hop, window, "
        "power or scale is probably wrong, unless the values are very noisy.",
        fix=_INSPECT,
        sc_db=result.metrics.sc_db,
    )
    return [note]
