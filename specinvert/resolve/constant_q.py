"""Resolving the settings of a constant-Q transform. The defaults are librosa's."""

from specinvert.errors import InputError
from specinvert.frontend.specs import CqtSpec
from specinvert.operators.cqt import Filters
from specinvert.operators.windows import make_window
from specinvert.resolve.draft import Draft
from specinvert.resolve.sizes import InputSize, SignalSize, resolve_length
from specinvert.settings.vocabulary import MAX_N_FFT

#: C1, in Hz.
LOWEST_C = 440 * 2 ** (-45 / 12)
DEFAULT_BINS_PER_OCTAVE = 12
_DEFAULT_HOP = 512
_DEFAULT_BINS = 84
#: Beyond this the frequencies would soon overflow, and no signal has such a range.
_MOST_OCTAVES = 32
#: So many samples stand for a window of any length.
_WINDOW_SAMPLES = 256


def resolve_cqt(draft: Draft, size: InputSize) -> CqtSpec:
    """Resolve the transform of a signal, or the one that gives a spectrogram's frames."""
    filters = _resolve_filters(draft)
    hop = filters.hop
    if isinstance(size, SignalSize):
        length = draft.fill("length", size.length)
        return CqtSpec(filters, length, frames=1 + length // hop)
    fitting = range(max((size.frames - 1) * hop, 1), size.frames * hop)
    usual = fitting.start if size.frames > 1 else max(hop - 1, 1)
    return CqtSpec(filters, resolve_length(draft, size.frames, fitting, usual), size.frames)


def _resolve_filters(draft: Draft) -> Filters:
    """Resolve the bins' frequencies and windows."""
    hop = draft.fill("hop_length", _DEFAULT_HOP)
    fmin = draft.fill("fmin", LOWEST_C)
    n_bins = draft.fill("n_bins", _DEFAULT_BINS)
    bins_per_octave = draft.fill("bins_per_octave", DEFAULT_BINS_PER_OCTAVE)
    if isinstance(draft["hop_length"], str) or not fmin:
        raise InputError("the cqt transform needs a hop in samples or ms, and fmin above 0.")
    if n_bins / bins_per_octave > _MOST_OCTAVES:
        raise InputError(
            f"{n_bins} bins would span over {_MOST_OCTAVES} octaves. Check bins_per_octave."
        )
    filters = Filters(
        window=_resolve_window(draft),
        filter_scale=draft.get("filter_scale", 1.0),
        sr=draft["sr"],
        hop=hop,
        fmin=fmin,
        n_bins=n_bins,
        bins_per_octave=bins_per_octave,
    )
    _require_filters_fit(filters)
    return filters


def _resolve_window(draft: Draft) -> tuple[float, ...]:
    """Sample the window's shape, which each bin stretches to its own length."""
    window = draft["window"]
    if not isinstance(window, str) and not callable(window):
        raise InputError("each constant-Q bin has a window of its own length. Give it by name.")
    return tuple(make_window(window, _WINDOW_SAMPLES, _WINDOW_SAMPLES**2 / 4))


def _require_filters_fit(filters: Filters) -> None:
    """Refuse a top filter that passes Nyquist, and a lowest one that is too long."""
    top_edge = filters.frequencies[-1] + filters.bandwidth / 2 / filters.lengths[-1]
    if top_edge > 0.5:
        raise InputError(
            f"{filters.n_bins} bins at {filters.bins_per_octave} an octave reach "
            f"{top_edge * filters.sr:.0f} Hz, above half of sr {filters.sr}. Check "
            "bins_per_octave, fmin and sr."
        )
    if filters.lengths[0] > MAX_N_FFT:
        raise InputError(
            f"the lowest filter would have {filters.lengths[0]:.0f} samples; the limit is "
            f"{MAX_N_FFT}. Raise fmin, or lower bins_per_octave."
        )
