"""From settings to the constant-Q transform."""

from specinvert.errors import InputError
from specinvert.frontend.geometry import with_fitting_length
from specinvert.operators.cqt import Cqt, Filters
from specinvert.operators.windows import make_window
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_SR, MAX_N_FFT

LOWEST_C = 440 * 2 ** (-45 / 12)
_DEFAULTS = {"hop_length": 512, "n_bins": 84, "bins_per_octave": 12, "fmin": LOWEST_C}
_WINDOW_SAMPLES = 256  # stand for a window of any length


def _window(settings: RequestedSettings) -> tuple[float, ...]:
    if not isinstance(window := settings["window"], str) and not callable(window):
        raise InputError("each constant-Q bin has a window of its own length. Give it by name.")
    return tuple(make_window(window, _WINDOW_SAMPLES, _WINDOW_SAMPLES**2 / 4))


def _filters(settings: RequestedSettings) -> tuple[RequestedSettings, Filters]:
    s = settings.with_defaults(sr=DEFAULT_SR, **_DEFAULTS)
    if isinstance(s["hop_length"], str) or not s["fmin"]:
        raise InputError("the cqt transform needs a hop in samples or ms, and fmin above 0.")
    if s["n_bins"] / s["bins_per_octave"] > 32:
        raise InputError(f"{s['n_bins']} bins would span over 32 octaves. Check bins_per_octave.")
    sizes = (s[name] for name in ("sr", "hop_length", "fmin", "n_bins", "bins_per_octave"))
    filters = Filters(_window(s), s.get("filter_scale", 1.0), *sizes)
    if (top := filters.frequencies[-1] + filters.bandwidth / 2 / filters.lengths[-1]) > 0.5:
        raise InputError(
            f"{s['n_bins']} bins at {s['bins_per_octave']} an octave reach {top * s['sr']:.0f} Hz, "
            f"above half of sr {s['sr']}. Check bins_per_octave, fmin and sr."
        )
    if filters.lengths[0] > MAX_N_FFT:
        raise InputError(
            f"the lowest filter would have {filters.lengths[0]:.0f} samples; the limit is "
            f"{MAX_N_FFT}. Raise fmin, or lower bins_per_octave."
        )
    return s, filters


def transform_for_signal(settings: RequestedSettings, length: int) -> tuple[RequestedSettings, Cqt]:
    settings, filters = _filters(settings)
    return settings.with_defaults(length=length), Cqt(filters, length)


def transform_for_frames(settings: RequestedSettings, frames: int) -> tuple[RequestedSettings, Cqt]:
    settings, filters = _filters(settings)
    fitting = range(max((frames - 1) * filters.hop, 1), frames * filters.hop)
    usual = fitting.start if frames > 1 else max(fitting.stop - 1, 1)
    settings = with_fitting_length(settings, frames, fitting, usual)
    return settings, Cqt(filters, settings["length"], frames)
