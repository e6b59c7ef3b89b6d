"""Which axis of an array is which."""

import numpy as np

from specinvert.errors import InputError, SettingsNeeded, warn
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.geometry import with_fft_size
from specinvert.frontend.rows import stored_rows
from specinvert.settings.findings import guessed, measured
from specinvert.settings.merge import Origin, RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_N_FFT, FREQUENCY_FIRST, MAX_N_FFT, TIME_FIRST
from specinvert.types import Array

MEL_COUNTS = (20, 32, 40, 48, 60, 64, 80, 96, 100, 120, 128, 160, 256, 512)
_RARER_MEL_COUNTS = (23, 24, 26, 30)
_FEWEST_ROWS = 9  # an array with fewer, and no n_fft, is more likely audio
_SAMPLED_FRAMES = 256  # enough that a hiss does not stand for the whole
_ON_THE_COMMAND_LINE = "layout (--layout frequency-first or time-first)"


def _is_power_of_two(n: int) -> bool:
    return n > 0 and n & (n - 1) == 0


def is_usual(rows: int) -> bool:
    """Whether these are the rows of an FFT size that people choose."""
    n = 2 * rows - 2
    round_size = n >= 160 and any(n % step == 0 for step in (80, 100, 441))
    return n >= 16 and (
        round_size or _is_power_of_two(n) or (n % 3 == 0 and _is_power_of_two(n // 3))
    )


def looks_like_mel(shape: tuple[int, ...]) -> int | None:
    """The number of bands, if the last two axes suggest mel rather than an FFT's rows."""
    rows, columns = shape[-2:]
    if rows in MEL_COUNTS:
        return rows
    return columns if columns in MEL_COUNTS and not is_usual(rows) else None


def _bands_among(sizes: dict[str, int]) -> int | None:
    rows, *others = sizes.values()
    return looks_like_mel((rows, others[0] if others else rows))


def suggested_bands(settings: RequestedSettings, shape: tuple[int, ...]) -> int | None:
    """As `looks_like_mel`, but an axis that is said to be time does not count."""
    return _bands_among(_possible_rows(settings, shape))


def _guess(sizes: dict[str, int], preferred: str) -> str:
    """With no n_fft to go by."""
    other = TIME_FIRST if preferred == FREQUENCY_FIRST else FREQUENCY_FIRST
    rows, columns = sizes[preferred], sizes[other]
    telling = columns > 128 and _is_power_of_two(columns - 1)
    if is_usual(rows) or not is_usual(columns):
        if (telling or columns == 80) and not _is_power_of_two(rows - 1):
            warn(
                f"taking the axis of {rows} as frequency, though {columns} is a more common size. "
                f"If that is wrong, set {_ON_THE_COMMAND_LINE}."
            )
        return preferred
    if telling:
        return other
    raise SettingsNeeded(
        f"{rows} rows would mean n_fft {2 * rows - 2}, which is unusual, while {columns} would "
        f"mean {2 * columns - 2}. Give n_fft, or set {_ON_THE_COMMAND_LINE}.",
        {"layout": other},
    )


def _mismatch(settings: RequestedSettings, sizes: dict[str, int], expected: int) -> InputError:
    is_mel = settings.get("n_mels")
    name = "n_mfcc" if settings.get("n_mfcc") else "n_mels"
    source = (
        f"{name} is {settings.get(name)}"
        if is_mel
        else f"n_fft {settings['n_fft']} gives {expected}"
    )
    rows, *others = sizes.values()
    finding = f"the spectrogram has {rows} rows, but {source}"
    if others:
        finding += (
            f"; with {others[0]} columns, neither axis fits, whatever the {_ON_THE_COMMAND_LINE}"
        )
    bands = _bands_among(sizes)
    if is_mel and is_usual(rows) and not bands:
        return SettingsNeeded(f"{finding}. It looks linear.", {"n_mels": 0, "n_fft": 2 * rows - 2})
    if is_mel:
        return SettingsNeeded(f"{finding}.", {name: bands or rows})
    if expected - 1 in sizes.values():
        return SettingsNeeded(
            f"{finding}. If a row was left out, say which.", {"dropped": "nyquist"}
        )
    if bands:
        return SettingsNeeded(f"{finding}. {bands} suggests mel bands.", {"n_mels": bands})
    return SettingsNeeded(f"{finding}.", {"n_fft": 2 * rows - 2})


def _with_fft_size(
    settings: RequestedSettings, shape: tuple[int, ...], sizes: dict[str, int], lost: int
) -> RequestedSettings:
    """Where only the rows can tell n_fft. `lost` counts the row that was dropped."""
    layout = next(iter(sizes))
    if len(sizes) > 1:
        layout = _guess({name: rows + lost for name, rows in sizes.items()}, layout)
    rows, frames = sizes[layout] + lost, shape[-1 if layout == FREQUENCY_FIRST else -2]
    if not _FEWEST_ROWS <= rows <= MAX_N_FFT // 2 + 1 or (frames <= 2 and rows > 2**14 + 1):
        raise InputError(
            f"an array of shape {shape} does not look like a spectrogram (frequency, time). "
            "If it is audio, run `analyze` on it first; else give n_fft."
        )
    is_odd = settings.get("win_length") == 2 * rows - 1
    return guessed(settings, layout=layout, n_fft=2 * rows - 2 + is_odd)


def _likely_bands(sizes: dict[str, int]) -> int | None:
    """For a preset whose own number of bands fits neither axis."""
    rows = next(iter(sizes.values()))
    if rows in MEL_COUNTS or rows in _RARER_MEL_COUNTS:
        return rows
    turned = [size for size in sizes.values() if size in MEL_COUNTS]
    if is_usual(rows) and rows > 128:
        return None  # a linear spectrogram
    return turned[0] if turned else rows if _FEWEST_ROWS <= rows <= 256 else None


def _mel_rows(settings: RequestedSettings) -> int:
    return stored_rows(settings) + int(settings.get("extra_rows", 0))


def _with_rows_of(
    settings: RequestedSettings, sizes: dict[str, int], bins: int
) -> RequestedSettings:
    """A preset's number of rows yields to the array's."""
    rows, extra = next(iter(sizes.values())), settings.get("extra_rows", 0)
    is_kaldi = settings.get("framing", "").startswith("kaldi")
    if (
        is_kaldi
        and "extra_rows" not in settings
        and rows - 3 in (13, *MEL_COUNTS, *_RARER_MEL_COUNTS)
        and rows not in _RARER_MEL_COUNTS
    ):
        settings = guessed(settings, extra_rows=(extra := 3))  # of pitch
    if settings.get("n_mfcc"):
        if not 1 <= rows - extra <= 128 or settings.is_firm("n_mfcc"):
            return settings
        return guessed(settings, n_mfcc=rows - extra, n_mels=max(rows - extra, settings["n_mels"]))
    if (
        is_kaldi
        and "energy" not in settings
        and rows - extra - 1 in (23, 40, 64, 80, 128)
        and rows != 24
    ):
        settings = guessed(settings, energy=True)
    if settings.origin("n_mels") is not Origin.PRESET or _mel_rows(settings) in sizes.values():
        return settings
    if bins in sizes.values():
        return measured(settings, n_mels=0)  # such programs often store both kinds
    bands = _likely_bands({k: n - extra - settings.get("energy", 0) for k, n in sizes.items()})
    return guessed(settings, n_mels=bands) if bands else settings


def _is_mirrored(rows: Array, widest_step: float | None = None) -> bool:
    """About its first entry, along the first axis; and not just flat."""
    rows = np.nan_to_num(np.abs(rows) if np.iscomplexobj(rows) else rows, neginf=0, posinf=0)
    if widest_step is None:
        widest_step = np.abs(rows[1:] - rows[:-1]).max()
    return bool(np.abs(rows[1:] - rows[:0:-1]).max() < 1e-3 * widest_step)


def _orders(rows: Array) -> dict[str, Array]:
    return {"fft": rows, "shifted": np.fft.ifftshift(rows, 0)}


def with_two_sides(array: InputArray, settings: RequestedSettings) -> RequestedSettings:
    """A real signal's negative frequencies mirror the others, which nothing else does."""
    if (
        "two_sided" in settings
        or settings.get("n_mels")
        or settings.keys() & {"dropped", "stack", "flip"}
    ):
        return settings
    for layout, axis, time in (FREQUENCY_FIRST, -2, -1), (TIME_FIRST, -1, -2):
        size, frames = array.shape[axis], array.shape[time]
        is_open = not settings.is_firm("layout") or settings["layout"] == layout
        if (
            not is_open
            or size < 2 * _FEWEST_ROWS - 2
            or frames < 2
            or (settings.is_firm("n_fft") and settings["n_fft"] != size)
            or size > MAX_N_FFT
        ):
            continue
        if is_usual(size) or (size % 2 and "n_fft" not in settings.said):
            continue
        first = max(frames // 2 - _SAMPLED_FRAMES // 2, 0)
        rows = np.moveaxis(array.take(time, first, min(first + _SAMPLED_FRAMES, frames)), axis, 0)
        few, span = _orders(rows[..., ::32]).values(), max(array.high, 0) - min(array.low, 0)
        if not any(_is_mirrored(x, span) for x in few):  # nearly always, and far quicker
            continue
        # Shifted or not, an even size mirrors alike. Sound is louder near DC than near Nyquist.
        if fits := {name: x for name, x in _orders(rows).items() if _is_mirrored(x)}:
            loudness = {
                k: np.nanmean(np.abs(x[: size // 4]) if array.is_complex else x[: size // 4])
                for k, x in fits.items()
            }
            settings = measured(settings, layout=layout, n_fft=size)
            return guessed(settings, two_sided=max(loudness, key=loudness.__getitem__))
    return settings


def _possible_rows(settings: RequestedSettings, shape: tuple[int, ...]) -> dict[str, int]:
    """The rows in each layout that is possible, the preferred one first."""
    stack, preferred = settings.get("stack", 1), settings.get("layout", FREQUENCY_FIRST)
    sizes = {FREQUENCY_FIRST: shape[-2] // stack, TIME_FIRST: shape[-1] // stack}
    return {preferred: sizes[preferred]} | ({} if settings.is_firm("layout") else sizes)


def settle_axes(settings: RequestedSettings, shape: tuple[int, ...]) -> RequestedSettings:
    """Fills in `layout`, and `n_fft` if the rows imply it."""
    sizes = _possible_rows(settings, shape)
    preferred = next(iter(sizes))
    lost = int("dropped" in settings)
    if "two_sided" in settings:
        if settings.get("n_mels") or lost:
            raise InputError("two_sided is for a whole linear spectrogram. Leave it out.")
        layout = next((k for k, n in sizes.items() if n == settings.get("n_fft")), preferred)
        settings = measured(settings, layout=layout, n_fft=sizes[layout])
        if settings["n_fft"] != sizes[layout] or not 2 <= sizes[layout] <= MAX_N_FFT:
            raise InputError(
                f"two sides have n_fft rows, but there are {sizes[layout]}. Check n_fft."
            )
        return settings
    rule, settings = settings.get("n_fft"), with_fft_size(settings)
    bins = settings.get("n_fft", DEFAULT_N_FFT) // 2 + 1 - lost
    if isinstance(rule, str) and not settings.get("n_mels") and bins not in sizes.values():
        settings = settings.restated(n_fft=None)
    if settings.get("n_mfcc") and not settings.get("n_mels"):
        raise InputError("n_mfcc needs the number of bands that it was taken from. Give n_mels.")
    if settings.get("n_mels") and _mel_rows(settings) not in sizes.values():
        settings = _with_rows_of(settings, sizes, bins)
    if not settings.get("n_mels") and "n_fft" not in settings:
        return _with_fft_size(settings, shape, sizes, lost)
    expected = _mel_rows(settings) if settings.get("n_mels") else bins
    fitting = [layout for layout, rows in sizes.items() if rows == expected]
    if not fitting:
        raise _mismatch(settings, sizes, expected)
    if len(fitting) > 1 and "layout" not in settings:
        raise SettingsNeeded(
            f"both axes of the spectrogram have {expected} entries, so either could be frequency. "
            f"Set {_ON_THE_COMMAND_LINE}.",
            {"layout": FREQUENCY_FIRST},
        )
    return measured(settings, layout=fitting[0])


def settle_cqt_axes(settings: RequestedSettings, shape: tuple[int, ...]) -> RequestedSettings:
    sizes = _possible_rows(settings, shape)
    preferred = next(iter(sizes))
    if "n_bins" in settings:
        if not (fitting := [name for name, rows in sizes.items() if rows == settings["n_bins"]]):
            raise SettingsNeeded(
                f"the array has shape {shape}, but n_bins is {settings['n_bins']}.",
                {"n_bins": sizes[preferred]},
            )
        return measured(settings, layout=fitting[0])
    octaves = {name: rows / settings.get("bins_per_octave", 12) for name, rows in sizes.items()}
    layout = next((k for k, n in octaves.items() if n.is_integer() and n <= 10), preferred)
    return guessed(settings, layout=layout, n_bins=sizes[layout])


def trailing_axis(array: InputArray, settings: RequestedSettings) -> int:
    """The value of `Layout.trailing`."""
    if settings["transform"] != "stft" or array.ndim < 3 or array.shape[-3] < _FEWEST_ROWS:
        return 0
    if array.shape[-1] == 1:
        return 1
    pairs = array.shape[-1] == 2 and not array.is_complex and array.low <= 0
    return 2 if pairs and settings["scale"] == "linear" else 0
