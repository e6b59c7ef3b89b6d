"""The progress bar, on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: A run that is shorter than this shows no bar.
_DELAY_SECONDS = 0.2
#: A batch advances by parts of files, so its count needs rounding.
_FORMAT_FOR_FILES = "{l_bar}{bar}| {n:.4g}/{total} {unit}s [{elapsed}<{remaining}]"


@contextmanager
def progress_bar(total: int, is_quiet: bool, unit: str = "it") -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar by so many units. Only a terminal gets the bar."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if is_quiet or not is_terminal:
        yield lambda units: None
        return
    from tqdm import tqdm

    bar_format = _FORMAT_FOR_FILES if unit == "file" else None
    with tqdm(
        total=total, unit=unit, leave=False, delay=_DELAY_SECONDS, bar_format=bar_format, miniters=0
    ) as bar:

        def advance(units: float) -> None:
            bar.update(min(units, total - bar.n))

        yield advance
