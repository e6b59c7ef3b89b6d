"""Which axis of an array is frequency, and the sizes that its rows imply."""

from specinvert.checks.shapes import (
    FEWEST_ROWS,
    are_usual_bins,
    is_power_of_two,
    rows_by_layout,
    suggested_bands,
)
from specinvert.errors import InputError, SettingsNeeded
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Trailing
from specinvert.intake.guesses.band_counts import guess_band_count
from specinvert.notes import Note, warning
from specinvert.resolve.constant_q import DEFAULT_BINS_PER_OCTAVE
from specinvert.resolve.features import count_band_rows
from specinvert.resolve.shorthand import with_fft_size
from specinvert.settings.findings import with_guessed, with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_N_FFT, FREQUENCY_FIRST, MAX_N_FFT

_LAYOUT_SETTING = "layout (--layout frequency-first or time-first)"
#: One or two columns of more rows than this are samples, not the frames of a huge FFT.
_MOST_ROWS_OF_FEW_FRAMES = 2**14 + 1
#: Over this size, a power of two plus one is unlikely to be a number of frames.
_FEWEST_TELLING_BINS = 128
_COMMONEST_MEL_COUNT = 80
#: Sound spans no more octaves.
_MOST_OCTAVES = 10


def trailing_axis(array: InputArray, requested: RequestedSettings) -> Trailing:
    """Recognise a last axis of one colour channel, or of real and imaginary parts."""
    has_room = array.ndim >= 3 and array.shape[-3] >= FEWEST_ROWS
    if not has_room or not requested.transform_kind.has_fft_rows:
        return Trailing.NONE
    if array.shape[-1] == 1:
        return Trailing.CHANNEL
    may_be_parts = array.shape[-1] == 2 and not array.is_complex and array.low <= 0
    if may_be_parts and requested["scale"] == "linear":
        return Trailing.PAIRS
    return Trailing.NONE


def guess_axes(
    shape: tuple[int, ...], requested: RequestedSettings, notes: list[Note]
) -> RequestedSettings:
    """Fill in `layout`, and the sizes that only the rows can tell."""
    kind = requested.transform_kind
    if not kind.is_audio:
        return requested
    possible_rows = rows_by_layout(requested, shape)
    if not kind.has_fft_rows:
        return _guess_constant_q_axes(shape, possible_rows, requested)
    if "two_sided" in requested:
        return _settle_two_sided(possible_rows, requested)
    if requested.get("n_mfcc") and not requested.has_bands:
        raise InputError("n_mfcc needs the number of bands that it was taken from. Give n_mels.")

    has_rule = isinstance(requested.get("n_fft"), str)
    requested = with_fft_size(requested)
    bins = requested.get("n_fft", DEFAULT_N_FFT) // 2 + 1 - _dropped_rows(requested)
    if requested.has_bands:
        requested = guess_band_count(possible_rows, bins, requested)
    elif has_rule and bins not in possible_rows.values():
        requested = requested.without("n_fft")  # the rows overrule what followed from the window

    if requested.has_bands:
        return _settle_layout(shape, possible_rows, count_band_rows(requested), requested)
    if "n_fft" in requested:
        return _settle_layout(shape, possible_rows, bins, requested)
    return _guess_fft_size(shape, possible_rows, requested, notes)


def _dropped_rows(requested: RequestedSettings) -> int:
    """Count the bins that the array lacks."""
    return 1 if "dropped" in requested else 0


def _layouts_with(possible_rows: dict[str, int], wanted: int | None) -> list[str]:
    """List the layouts that have so many rows, the preferred one first."""
    return [layout for layout, rows in possible_rows.items() if rows == wanted]


def _settle_layout(
    shape: tuple[int, ...],
    possible_rows: dict[str, int],
    expected: int,
    requested: RequestedSettings,
) -> RequestedSettings:
    """Take the axis that has the rows which the settings give."""
    fitting = _layouts_with(possible_rows, expected)
    if not fitting:
        _refuse_transposed(shape, expected, requested)
        raise _explain_mismatch(possible_rows, expected, requested)
    if len(fitting) > 1 and "layout" not in requested:
        raise SettingsNeeded(
            f"both axes of the spectrogram have {expected} entries, so either could be frequency. "
            f"Set {_LAYOUT_SETTING}.",
            {"layout": FREQUENCY_FIRST},
        )
    return with_measured(requested, layout=fitting[0])


def _refuse_transposed(shape: tuple[int, ...], expected: int, requested: RequestedSettings) -> None:
    """Refuse an array that has the expected rows only in the layout that was ruled out."""
    fitting = _layouts_with(rows_by_layout(requested.without("layout"), shape), expected)
    if fitting:
        raise SettingsNeeded(
            f"the spectrogram has shape {shape}, with the {expected} rows on the other axis than "
            f"layout {requested['layout']} says. It looks transposed.",
            {"layout": fitting[0]},
        )


def _explain_mismatch(
    possible_rows: dict[str, int], expected: int, requested: RequestedSettings
) -> SettingsNeeded:
    """Make the error for an array that has the expected rows on neither axis."""
    rows, *columns = possible_rows.values()
    count_name = "n_mfcc" if requested.get("n_mfcc") else "n_mels"
    unit = "rows in each stacked frame" if requested.get("frame_stack", 1) > 1 else "rows"
    if requested.has_bands:
        finding = f"the spectrogram has {rows} {unit}, but {count_name} is {requested[count_name]}"
    else:
        finding = (
            f"the spectrogram has {rows} {unit}, but n_fft {requested['n_fft']} gives {expected}"
        )
    if columns:
        finding += f"; with {columns[0]} columns, neither axis fits, whatever the {_LAYOUT_SETTING}"

    bands = suggested_bands(possible_rows)
    bins = _choose_likelier_bins(list(possible_rows.values()))
    n_fft = 2 * bins - 2
    if requested.has_bands:
        if are_usual_bins(bins) and not bands:
            return SettingsNeeded(f"{finding}. It looks linear.", {"n_mels": 0, "n_fft": n_fft})
        return SettingsNeeded(f"{finding}.", {count_name: bands or rows})
    if expected - 1 in possible_rows.values():
        finding += ". If a row was left out, say which."
        return SettingsNeeded(finding, {"dropped": "nyquist"})
    if bands:
        return SettingsNeeded(f"{finding}. {bands} suggests mel bands.", {"n_mels": bands})
    return SettingsNeeded(f"{finding}.", {"n_fft": n_fft})


def _are_telling_bins(size: int) -> bool:
    """Say whether an axis has the bins of a power of two, and too many for that to be chance."""
    return size > _FEWEST_TELLING_BINS and is_power_of_two(size - 1)


def _choose_likelier_bins(sizes: list[int]) -> int:
    """Choose the size to suggest as an FFT's bins: the first, unless only the last is telling."""
    if _are_telling_bins(sizes[-1]) and not is_power_of_two(sizes[0] - 1):
        return sizes[-1]
    return sizes[0]


def _guess_fft_size(
    shape: tuple[int, ...],
    possible_rows: dict[str, int],
    requested: RequestedSettings,
    notes: list[Note],
) -> RequestedSettings:
    """Take n_fft from the rows, where nothing else tells it."""
    dropped = _dropped_rows(requested)
    possible_bins = {layout: rows + dropped for layout, rows in possible_rows.items()}
    layout = _choose_layout(possible_bins, notes)
    bins = possible_bins[layout]
    frames = shape[-1] if layout == FREQUENCY_FIRST else shape[-2]
    is_like_samples = frames <= 2 and bins > _MOST_ROWS_OF_FEW_FRAMES
    if not FEWEST_ROWS <= bins <= MAX_N_FFT // 2 + 1 or is_like_samples:
        raise InputError(
            f"an array of shape {shape} does not look like a spectrogram (frequency, time). "
            "If it is audio, run `analyze` on it first; else give n_fft."
        )
    n_fft = 2 * bins - 2
    if requested.get("win_length") == n_fft + 1:  # an odd size has the same bins
        n_fft += 1
    return with_guessed(requested, layout=layout, n_fft=n_fft)


def _choose_layout(possible_bins: dict[str, int], notes: list[Note]) -> str:
    """Choose the axis whose size is that of an FFT, with no n_fft to go by."""
    preferred, *others = possible_bins
    if not others:
        return preferred
    rows, columns = possible_bins.values()
    are_columns_telling = _are_telling_bins(columns)
    if are_usual_bins(columns) and not are_usual_bins(rows):
        if are_columns_telling:
            return others[0]
        raise SettingsNeeded(
            f"{rows} rows would mean n_fft {2 * rows - 2}, which is unusual, while {columns} would "
            f"mean {2 * columns - 2}. Give n_fft, or set {_LAYOUT_SETTING}.",
            {"layout": others[0]},
        )
    are_columns_common = are_columns_telling or columns == _COMMONEST_MEL_COUNT
    if are_columns_common and not is_power_of_two(rows - 1):
        template = (
            "taking the axis of {rows} as frequency, though {columns} is a more common size. "
            "If that is wrong, set {setting}."
        )
        fields = {"rows": rows, "columns": columns, "setting": _LAYOUT_SETTING}
        notes.append(warning("unusual-axis", template, **fields))
    return preferred


def _settle_two_sided(
    possible_rows: dict[str, int], requested: RequestedSettings
) -> RequestedSettings:
    """Take the axis of a two-sided spectrum, which has n_fft rows."""
    if requested.has_bands or "dropped" in requested:
        raise InputError("two_sided is for a whole linear spectrogram. Leave it out.")
    layouts = _layouts_with(possible_rows, requested.get("n_fft")) or list(possible_rows)
    rows = possible_rows[layouts[0]]
    requested = with_measured(requested, layout=layouts[0], n_fft=rows)
    if requested["n_fft"] != rows or not 2 <= rows <= MAX_N_FFT:
        raise InputError(f"two sides have n_fft rows, but there are {rows}. Check n_fft.")
    return requested


def _guess_constant_q_axes(
    shape: tuple[int, ...], possible_rows: dict[str, int], requested: RequestedSettings
) -> RequestedSettings:
    """Take the axis that has `n_bins`, or else one that holds whole octaves."""
    preferred, *_ = possible_rows
    if "n_bins" in requested:
        fitting = _layouts_with(possible_rows, requested["n_bins"])
        if not fitting:
            raise SettingsNeeded(
                f"the array has shape {shape}, but n_bins is {requested['n_bins']}.",
                {"n_bins": possible_rows[preferred]},
            )
        return with_measured(requested, layout=fitting[0])
    per_octave = requested.get("bins_per_octave", DEFAULT_BINS_PER_OCTAVE)
    for layout, rows in possible_rows.items():
        if rows % per_octave == 0 and rows // per_octave <= _MOST_OCTAVES:
            return with_guessed(requested, layout=layout, n_bins=rows)
    return with_guessed(requested, layout=preferred, n_bins=possible_rows[preferred])
