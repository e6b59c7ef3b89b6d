"""The exceptions and the warning that users meet, and the wording that errors share."""

from collections.abc import Iterable, Mapping

#: An error lists every known name only where there are no more than this.
_MOST_LISTED = 20
_MOST_SUGGESTED = 3


class SpecinvertError(Exception):
    """Base of every error that specinvert raises on purpose.

    See Also
    --------
    InputError : The error for bad input or settings.

    Examples
    --------
    >>> import specinvert
    >>> try:
    ...     specinvert.invert([])
    ... except specinvert.SpecinvertError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SpecinvertError, ValueError):
    """Bad input or settings. The message names the cause and the fix.

    It is also a `ValueError`.

    See Also
    --------
    SpecinvertError : Its base.
    SpecinvertWarning : The warning for input that is only suspect.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.invert(np.ones((257, 20)), n_iter=-1)
    Traceback (most recent call last):
        ...
    specinvert.errors.InputError: n_iter is -1, but must be a whole number at least 0.
    """


class SpecinvertWarning(UserWarning):
    """The run goes on, but its result may not be what was meant.

    It is a `UserWarning`, and points at the line that called specinvert. With ``strict=True``,
    those that say that the settings look wrong are raised as `InputError` instead.

    See Also
    --------
    InputError : The error for input that cannot be used.

    Examples
    --------
    >>> import warnings
    >>> import numpy as np, specinvert
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", specinvert.SpecinvertWarning)
    ...     spectrogram = specinvert.analyze(np.ones(8000), n_fft=512, hop_length=400)
    >>> print(caught[0].message)  # doctest: +ELLIPSIS
    hop_length 400 is more than half of win_length 512: ...
    """


class SettingsNeeded(InputError):
    """An array cannot be what was assumed of it.

    `fix` holds the settings to try instead. With none, the array has to be measured.
    """

    def __init__(self, finding: str, fix: Mapping[str, object]) -> None:
        super().__init__(finding, fix)
        self.finding = finding
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.finding}\nTry: {advise_in_python(self.fix)}"


def advise_in_python(fix: Mapping[str, object]) -> str:
    """Write a fix as keywords; or an empty one as the call that measures the array."""
    return as_keywords(fix) or "specinvert.inspect(spectrogram)"


def as_keywords(settings: Mapping[str, object]) -> str:
    """Write settings as the keywords of a Python call."""
    return ", ".join(f"{name}={value!r}" for name, value in settings.items())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> list[str]:
    """Return the known names most like one. Those that it begins come first, as with `hop`."""
    import difflib

    names = list(known)
    suggestions = difflib.get_close_matches(name, names, cutoff=cutoff)
    if len(name.strip("-")) > 1:
        suggestions = [word for word in names if word.startswith(name)] + suggestions
    return list(dict.fromkeys(suggestions))[:_MOST_SUGGESTED]


def did_you_mean(names: list[str]) -> str:
    """Offer some names in place of a wrong one."""
    first, *others = map(repr, names)
    if not others:
        return f"Did you mean {first}?"
    return f"Did you mean {first}? Or {' or '.join(others)}?"


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """Make the error for a name that is not among `known`."""
    names = list(known)
    if not names:
        return InputError(f"unknown {what} {name!r}: there are none to set, so leave it out.")
    close = nearest(name, names)
    if close:
        fix = did_you_mean(close)
    elif len(names) <= _MOST_LISTED:
        fix = f"Choose from: {', '.join(names)}."
    else:
        fix = f"The nearest of the {len(names)} are: {', '.join(nearest(name, names, cutoff=0))}."
    return InputError(f"unknown {what} {name!r}. {fix}")
