"""What an array's shape suggests: the sizes of FFTs and mel banks that people choose."""

from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST, TIME_FIRST

MEL_COUNTS = (20, 32, 40, 48, 60, 64, 80, 96, 100, 120, 128, 160, 256, 512)
#: An array with fewer rows, and no n_fft, is more likely audio.
FEWEST_ROWS = 9
_SHORTEST_FFT = 2 * (FEWEST_ROWS - 1)
#: Sizes that are round in time are multiples of one of these, from 10 ms at 16 kHz up.
_ROUND_STEPS = (80, 100, 441)
_SHORTEST_ROUND_FFT = 160


def is_power_of_two(number: int) -> bool:
    """Say whether a number is 1, 2, 4 and so on."""
    return number > 0 and number.bit_count() == 1


def are_usual_bins(rows: int) -> bool:
    """Say whether these are the rows of an FFT size that people choose."""
    n_fft = 2 * rows - 2
    if n_fft < _SHORTEST_FFT:
        return False
    if is_power_of_two(n_fft) or (n_fft % 3 == 0 and is_power_of_two(n_fft // 3)):
        return True
    return n_fft >= _SHORTEST_ROUND_FFT and any(n_fft % step == 0 for step in _ROUND_STEPS)


def likely_mel_bands(shape: tuple[int, ...]) -> int | None:
    """Return the number of bands, if the last two axes suggest mel rather than an FFT's rows."""
    rows, columns = shape[-2:]
    if rows in MEL_COUNTS:
        return rows
    if columns in MEL_COUNTS and not are_usual_bins(rows):
        return columns
    return None


def rows_by_layout(requested: RequestedSettings, shape: tuple[int, ...]) -> dict[str, int]:
    """Count the rows in each layout that is still possible, the preferred one first."""
    stack = requested.get("stack", 1) * requested.get("frame_stack", 1)
    rows = {FREQUENCY_FIRST: shape[-2] // stack, TIME_FIRST: shape[-1] // stack}
    preferred = requested.get("layout", FREQUENCY_FIRST)
    possible = {preferred: rows[preferred]}
    if not requested.is_firm("layout"):
        possible |= rows
    return possible


def suggested_bands(possible_rows: dict[str, int]) -> int | None:
    """Return the number of bands that one of the possible layouts suggests."""
    counts = list(possible_rows.values())
    return likely_mel_bands((counts[0], counts[-1]))
