"""The kinds of value that a setting or a solver parameter can take.

Every kind reads text and Python values alike, so a flag, a YAML key and a keyword agree.
`specinvert --help` imports this module, so it imports nothing heavy.
"""

import math
import numbers
import os
import re
import sys
from collections.abc import Mapping
from typing import Any


def canonical(name: object) -> str:
    """`Hop-Length`, `hop length` and `hop_length` are one name."""
    return "_".join(str(name).lower().replace("-", " ").split())


def is_array(value: object) -> bool:
    return hasattr(value, "__array__") and not isinstance(value, numbers.Number | str)


def is_word(value: object, word: str) -> bool:
    """Say whether a value is this word, where it may also be an array."""
    return isinstance(value, str) and value == word


def is_same(first: Any, second: Any) -> bool:
    """Compare two values of a setting, which may be arrays."""
    if first is second:
        return True
    lists = [value.tolist() if is_array(value) else value for value in (first, second)]
    return bool(lists[0] == lists[1])


def without_tensors(value: Any) -> Any:
    """A PyTorch tensor, or each of a list, as an array; with no gradient, from any device."""
    tensor = getattr(sys.modules.get("torch"), "Tensor", ())
    if isinstance(value, list | tuple) and value and isinstance(value[0], tensor):
        return list(map(without_tensors, value))
    if not isinstance(value, tensor):
        return value
    values: Any = value
    if values.is_floating_point() and values.element_size() < 4:  # NumPy has no bfloat16
        values = values.float()
    return values.numpy(force=True)


def plain(value: Any) -> Any:
    """A NumPy scalar as its Python value, and text without the space around it."""
    value = without_tensors(value)
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    return value.strip() if isinstance(value, str) else value


def file_name(text: str) -> str:
    """From a UTF-8 file, in a locale whose encoding may not have its characters."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "replace"))
    return text


def _numbers(values: Any) -> Any:
    """Nested lists of numbers, from numbers or from YAML's text."""
    if isinstance(values, list | tuple | range):
        return [_numbers(value) for value in values]
    if not isinstance(values, str):
        return plain(values)
    word = values.lower().replace(" ", "")
    if word in ("true", "false"):
        return word == "true"
    return complex(word) if "j" in word else float(word)


def expand_indices(text: str) -> list[int]:
    """`0,4,8:16:2`, with ranges as in Python."""
    indices: list[int] = []
    for part in text.split(","):
        bounds = [int(word) for word in part.split(":")]
        span = range(*bounds) if len(bounds) > 1 else bounds
        if len(indices) + len(span) > 2**24:
            raise ValueError
        indices += span
    return indices


class Kind:
    """A set of allowed values. `read` raises ValueError or TypeError on any other."""

    metavar = "TEXT"
    expected = "text"
    #: Its Python values, as keywords.pyi spells them.
    annotation = "str"

    def read(self, value: Any) -> Any:
        if not isinstance(value, str) or not value:
            raise ValueError
        return value

    def names_file(self, value: object) -> bool:
        """Whether a value that `read` returned is the name of a file."""
        return False


class Name(Kind):
    """Text in which case does not matter."""

    metavar = "NAME"

    def read(self, value: Any) -> str:
        return str(super().read(value)).lower()


class Number(Kind):
    metavar = "X"
    noun = "a number"
    annotation = "Real"

    def __init__(
        self,
        *,
        above: float = -math.inf,
        at_least: float = -math.inf,
        below: float = math.inf,
        at_most: float = math.inf,
    ) -> None:
        self._bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
        limits = [f"{word} {x:.10g}" for word, x in self._bounds.items() if math.isfinite(x)]
        self.expected = f"{self.noun} {' and '.join(limits)}".strip()

    def convert(self, value: Any) -> float:
        return float(value)

    def read(self, value: Any) -> float:
        number = self.convert(value)
        above, at_least, below, at_most = self._bounds.values()
        if isinstance(value, bool) or not (
            above < number < below and at_least <= number <= at_most
        ):
            raise ValueError
        return number


class Integer(Number):
    metavar = "N"
    noun = "a whole number"
    annotation = "Whole"

    def convert(self, value: Any) -> int:
        if isinstance(value, int) or (isinstance(value, str) and value.isdecimal()):
            return int(value)
        if not float(value).is_integer():
            raise ValueError
        return int(float(value))


class Rate(Number):
    """A whole one stays an int."""

    def convert(self, value: Any) -> float:
        return int(number) if (number := float(value)).is_integer() else number


class Size(Integer):
    """Samples; or text that `pattern` matches, which says what they follow from."""

    annotation = "Whole | str"

    def __init__(self, pattern: str, forms: str, **limits: float) -> None:
        super().__init__(**limits)
        self._pattern, self.expected = pattern, f"{self.expected}, or {forms}"

    def read(self, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(
            self._pattern, text := " ".join(value.lower().split())
        ):
            return text
        return super().read(value)


class NumberOr(Number):
    """A number, positive unless other limits are given; or one word."""

    annotation = "Real | str | Callable[..., Any]"

    def __init__(self, word: str, **limits: float) -> None:
        super().__init__(**limits or {"above": 0})
        self._word, self.metavar, self.expected = word, f"X|{word}", f"{word} or {self.expected}"

    def read(self, value: Any) -> Any:
        named = canonical(getattr(value, "__name__", value)) == self._word  # np.max too
        return self._word if named else super().read(value)


class Span(Kind):
    metavar = "LOW:HIGH"
    expected = "two different numbers, such as -80:0"
    annotation = "ArrayLike"

    def read(self, value: Any) -> list[float]:
        low, high = map(
            Number().read, value.replace(",", ":").split(":") if isinstance(value, str) else value
        )
        if low == high:
            raise ValueError
        return [low, high]


class Flag(Kind):
    expected = "true or false"
    annotation = "bool"

    def read(self, value: Any) -> bool:
        word = str(value).lower().removesuffix(".0")  # MATLAB's numbers are all floats
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise ValueError
        return word in ("true", "yes", "on", "1")


class Choice(Kind):
    def __init__(self, *choices: str, **synonyms: str) -> None:
        self._names = {canonical(choice): choice for choice in choices} | synonyms
        self.metavar = "|".join(choices)
        self.expected = "one of " + ", ".join(choices)
        words = ", ".join(f'"{choice}"' for choice in choices)
        self.annotation = "DTypeLike" if "float32" in choices else f"Literal[{words}] | str"

    def read(self, value: Any) -> str:
        name = canonical(getattr(value, "__name__", value))  # np.float32 counts as "float32"
        if name not in self._names:
            raise ValueError
        return self._names[name]


class File(Kind):
    """A file name. In a config file it is relative to that file."""

    metavar = "FILE"
    expected = "a file name"

    def read(self, value: Any) -> Any:
        name = super().read(os.fspath(value))
        if "\0" in name:
            raise ValueError
        return file_name(name)

    def names_file(self, value: object) -> bool:
        return isinstance(value, str)


class Data(File):
    """An array, the file that holds it, or one of a few words."""

    annotation = "ArrayLike"

    def __init__(self, *words: str) -> None:
        self.words = words
        self.metavar = "|".join([*words, "FILE"])
        self.expected = ", ".join([*words, "a file name or an array"])

    def read(self, value: Any) -> Any:
        if is_array(value):
            return value
        if isinstance(value, list | tuple | range):
            return _numbers(value)
        name = super().read(value)
        return name.lower() if name.lower() in self.words else name

    def names_file(self, value: object) -> bool:
        return isinstance(value, str) and value not in self.words


class Indices(Data):
    """Indices or booleans: an array, its .npy file, or text for `expand_indices`."""

    def __init__(self) -> None:
        super().__init__()
        self.metavar = "I,J:K|FILE"
        self.expected = "indices such as 0,4,8:16, a .npy file or an array"

    def read(self, value: Any) -> Any:
        value = super().read(str(value) if isinstance(value, int) else value)
        if isinstance(value, str) and not self.names_file(value):
            expand_indices(value)
        return value

    def names_file(self, value: object) -> bool:
        return isinstance(value, str) and value.lower().endswith(".npy")


class Counts(Indices):
    def __init__(self) -> None:
        super().__init__()
        self.metavar = "N,N|auto|FILE"
        self.expected = "whole numbers such as 126,70, auto, a .npy file or an array"

    def read(self, value: Any) -> Any:
        return "auto" if isinstance(value, str) and value.lower() == "auto" else super().read(value)


class Window(File):
    """A name with its arguments, normalised to `kaiser:8`; samples; their file; or a function."""

    metavar = "NAME[:X]|FILE"
    expected = "a window name such as hann or kaiser:8, a .npy file, or the samples"
    annotation = "ArrayLike | tuple[Any, ...] | Callable[[int], Any]"

    def read(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            if not value or not str(value[0])[:1].isalpha():
                return _numbers(value)
            value = ":".join(map(str, value))
        if is_array(value) or callable(value):
            return value
        if isinstance(value, numbers.Real):  # as in SciPy and librosa
            return f"kaiser:{value}"
        name = super().read(value)
        return name if self.names_file(name) else name.lower().replace(",", ":").replace(" ", "")

    def names_file(self, value: object) -> bool:
        return isinstance(value, str) and value.lower().endswith(".npy")


class Pairs(Kind):
    metavar = "NAME=VALUE"
    expected = "a mapping of names to values"
    annotation = "Mapping[str, Any]"

    def read(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError
        return {canonical(name): plain(item) for name, item in value.items()}
