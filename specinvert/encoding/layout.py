"""Which axis of an array is which, and the way to and from (channels, frames, rows)."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from specinvert.encoding.arrays import InputArray, Reader, require_channels
from specinvert.errors import InputError, SettingsNeeded, warn
from specinvert.settings.vocabulary import DEFAULT_N_FFT, FRAMELESS, MAX_N_FFT, Settings
from specinvert.types import Array

FREQUENCY_FIRST, TIME_FIRST = "frequency-first", "time-first"
MEL_COUNTS = (20, 32, 40, 48, 60, 64, 80, 96, 100, 120, 128, 160, 256, 512)
_FEWEST_ROWS = 9  # an array with fewer, and no n_fft, is more likely audio
_ON_THE_COMMAND_LINE = "layout (--layout frequency-first or time-first)"


def _is_power_of_two(n: int) -> bool:
    return n > 0 and n & (n - 1) == 0


def _is_usual(rows: int) -> bool:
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
    return columns if columns in MEL_COUNTS and not _is_usual(rows) else None


def _guess(sizes: dict[str, int], preferred: str) -> str:
    """With no n_fft to go by."""
    other = TIME_FIRST if preferred == FREQUENCY_FIRST else FREQUENCY_FIRST
    rows, columns = sizes[preferred], sizes[other]
    telling = columns > 128 and _is_power_of_two(columns - 1)
    if _is_usual(rows) or not _is_usual(columns):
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


def _mismatch(settings: Settings, sizes: dict[str, int], expected: int) -> InputError:
    source = (
        f"n_mels is {expected}" if settings.n_mels else f"n_fft {settings.n_fft} gives {expected}"
    )
    rows, *others = sizes.values()
    finding = f"the spectrogram has {rows} rows, but {source}"
    if others:
        finding += (
            f"; with {others[0]} columns, neither axis fits, whatever the {_ON_THE_COMMAND_LINE}"
        )
    bands = looks_like_mel((rows, others[0] if others else rows))
    if settings.n_mels and _is_usual(rows) and not bands:
        return SettingsNeeded(f"{finding}. It looks linear.", {"n_mels": 0, "n_fft": 2 * rows - 2})
    if settings.n_mels:
        return SettingsNeeded(f"{finding}.", {"n_mels": bands or rows})
    if expected - 1 in sizes.values():
        return SettingsNeeded(
            f"{finding}. If a row was left out, say which.", {"dropped": "nyquist"}
        )
    if bands:
        return SettingsNeeded(f"{finding}. {bands} suggests mel bands.", {"n_mels": bands})
    return SettingsNeeded(f"{finding}.", {"n_fft": 2 * rows - 2})


def settle_axes(settings: Settings, shape: tuple[int, ...], soft: Set[str]) -> Settings:
    """Fills in `layout`, and `n_fft` if the rows imply it. `soft` settings yield to the shape."""
    stack, missing = settings.stack or 1, settings.dropped is not None
    preferred = settings.layout or FREQUENCY_FIRST
    sizes = {FREQUENCY_FIRST: shape[-2] // stack, TIME_FIRST: shape[-1] // stack}
    sizes = {preferred: sizes[preferred]} | (
        {} if settings.layout and "layout" not in soft else sizes
    )
    bins = (settings.n_fft or DEFAULT_N_FFT) // 2 + 1 - missing
    if "n_mels" in soft and settings.n_mels not in sizes.values() and bins in sizes.values():
        settings = replace(settings, n_mels=0)  # such programs often store both kinds
    if not (settings.n_mels or settings.n_fft):
        layout = (
            _guess({k: v + missing for k, v in sizes.items()}, preferred)
            if len(sizes) > 1
            else preferred
        )
        rows, frames = sizes[layout] + missing, shape[-1 if layout == FREQUENCY_FIRST else -2]
        if not _FEWEST_ROWS <= rows <= MAX_N_FFT // 2 + 1 or (frames <= 2 and rows > 2**14 + 1):
            raise InputError(
                f"an array of shape {shape} does not look like a spectrogram (frequency, time). "
                "If it is audio, run `analyze` on it first; else give n_fft."
            )
        return replace(
            settings, layout=layout, n_fft=2 * rows - 2 + (settings.win_length == 2 * rows - 1)
        )
    expected = settings.n_mels or bins
    fitting = [layout for layout, rows in sizes.items() if rows == expected]
    if not fitting:
        raise _mismatch(settings, sizes, expected)
    if len(fitting) > 1 and not settings.layout:
        raise SettingsNeeded(
            f"both axes of the spectrogram have {expected} entries, so either could be frequency. "
            f"Set {_ON_THE_COMMAND_LINE}.",
            {"layout": FREQUENCY_FIRST},
        )
    return replace(settings, layout=fitting[0])


def trailing_axis(numbers: InputArray, settings: Settings) -> int:
    """2 for a last axis of (real, imaginary), 1 for an image's channel axis, else 0."""
    if settings.transform != "stft" or numbers.ndim < 3 or numbers.shape[-3] < _FEWEST_ROWS:
        return 0
    if numbers.shape[-1] == 1:
        return 1
    pairs = numbers.shape[-1] == 2 and not numbers.is_complex and numbers.low <= 0
    return 2 if pairs and settings.scale == "linear" else 0


@dataclass(frozen=True)
class Layout:
    settings: Settings
    trailing: int = 0

    @property
    def time_axis(self) -> int:
        return (-2 if self.settings.layout == TIME_FIRST else -1) - bool(self.trailing)

    def leading(self, numbers: InputArray) -> tuple[int, ...]:
        """The shape of the channel axes."""
        axes = 1 if self.settings.transform in FRAMELESS else 2 + bool(self.trailing)
        leading, stack = numbers.shape[:-axes], self.settings.stack or 1
        require_channels(leading, numbers, "Frequency and time must be the last two axes")
        if stack > 1 and numbers.shape[-3 - 2 * bool(self.trailing) - self.time_axis] % stack:
            raise InputError(
                f"the rows of shape {numbers.shape} do not divide into {stack} channels. "
                "Check stack."
            )
        return (*leading, stack) if stack > 1 else leading

    def reader(self, numbers: InputArray) -> Reader:
        if self.settings.transform in FRAMELESS:
            return lambda *_: numbers.whole().reshape(-1, 1, numbers.shape[-1])

        def read(first: int, stop: int) -> Array:
            block = numbers.take(self.time_axis, first, stop)
            if self.trailing:
                block = block[..., 0] + 1j * block[..., 1] if self.trailing == 2 else block[..., 0]
            if self.settings.layout == TIME_FIRST:
                block = block.swapaxes(-1, -2)
            rows = block.shape[-2] // (self.settings.stack or 1)
            block = block.reshape(-1, rows, stop - first).swapaxes(1, 2)
            return block[..., ::-1] if self.settings.flip else block

        return read

    def restored(self, frames: Array) -> Array:
        """With a row of zeros for the one that was dropped."""
        if not self.settings.dropped:
            return frames
        return np.pad(frames, [(0, 0), (0, 0), (1, 0) if self.settings.dropped == "dc" else (0, 1)])

    def arranged(self, frames: Array, leading: tuple[int, ...]) -> Array:
        """The reverse of reading and restoring."""
        if self.settings.transform in FRAMELESS:
            return frames.reshape(*leading, -1)
        if self.settings.dropped:
            frames = frames[..., 1:] if self.settings.dropped == "dc" else frames[..., :-1]
        block = (frames[..., ::-1] if self.settings.flip else frames).swapaxes(1, 2)
        stacked = (self.settings.stack or 1) > 1
        block = block.reshape(*(() if stacked else leading), -1, block.shape[-1])
        return block.swapaxes(-1, -2) if self.settings.layout == TIME_FIRST else block
