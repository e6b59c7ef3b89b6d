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

#: A few characters of text can spell a range that would fill the memory.
_MOST_INDICES = 2**24
_TRUE_WORDS = ("true", "yes", "on", "1")
_FALSE_WORDS = ("false", "no", "off", "0")


def canonical(name: object) -> str:
    """Return the one spelling of a name: `Hop-Length` and `hop length` become `hop_length`."""
    return "_".join(str(name).lower().replace("-", " ").split())


def is_array(value: object) -> bool:
    """Say whether a value is an array or a tensor. NumPy's scalars are not."""
    return hasattr(value, "__array__") and not isinstance(value, numbers.Number | str)


def is_word(value: object, word: str) -> bool:
    """Say whether a value is this word, where it may also be an array."""
    return isinstance(value, str) and value == word


def is_same(first: Any, second: Any) -> bool:
    """Compare two values of a setting, which may be arrays."""
    if first is second:
        return True
    if is_array(first):
        first = first.tolist()
    if is_array(second):
        second = second.tolist()
    return bool(first == second)


def without_tensors(value: Any) -> Any:
    """Turn a PyTorch tensor, or each of a list of them, into an array. Anything else is kept.

    The tensor may be on any device. Its gradient is dropped.
    """
    # There can be no tensor unless the caller has imported PyTorch.
    tensor_type = getattr(sys.modules.get("torch"), "Tensor", ())
    if isinstance(value, list | tuple) and value and isinstance(value[0], tensor_type):
        return [without_tensors(item) for item in value]
    if not isinstance(value, tensor_type):
        return value
    tensor: Any = value
    if tensor.is_floating_point() and tensor.element_size() < 4:  # NumPy has no bfloat16
        tensor = tensor.float()
    return tensor.numpy(force=True)


def plain(value: Any) -> Any:
    """Turn a NumPy scalar into its Python value and a tensor into an array, and strip text."""
    value = without_tensors(value)
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    return value.strip() if isinstance(value, str) else value


def file_name(text: str) -> str:
    """Return a name read from a UTF-8 file, in a form that opens in any locale.

    The locale's encoding may not have its characters. Its UTF-8 bytes are then used as they are.
    """
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "replace"))
    return text


def _read_numbers(values: Any) -> Any:
    """Return nested lists of numbers, from numbers or from YAML's text."""
    if isinstance(values, list | tuple | range):
        return [_read_numbers(value) for value in values]
    if not isinstance(values, str):
        return plain(values)
    word = values.lower().replace(" ", "")
    if word in ("true", "false"):
        return word == "true"
    return complex(word) if "j" in word else float(word)


def expand_indices(text: str) -> list[int]:
    """Return the indices in text such as `0,4,8:16:2`, whose ranges are as in Python."""
    indices: list[int] = []
    for part in text.split(","):
        bounds = [int(word) for word in part.split(":")]
        span = range(*bounds) if len(bounds) > 1 else bounds
        if len(indices) + len(span) > _MOST_INDICES:
            raise ValueError
        indices += span
    return indices


def _names_npy_file(value: object) -> bool:
    """Say whether a value is the name of a .npy file."""
    return isinstance(value, str) and value.lower().endswith(".npy")


def _read_word(value: object) -> str:
    """Return a value's canonical name. `np.float32` counts as "float32", and `np.max` as "max"."""
    return canonical(getattr(value, "__name__", value))


class Kind:
    """A set of allowed values. This base class takes any text that is not empty."""

    #: What `--help` shows in place of a value.
    metavar = "TEXT"
    #: What an error says that the value must be.
    expected = "text"
    #: Its Python values, as keywords.pyi spells them.
    annotation = "str"
    #: Its Python values, as a docstring spells them.
    doc_type = "str"
    #: The words that it takes in place of an array or its file.
    words: tuple[str, ...] = ()

    def read(self, value: Any) -> Any:
        """Return a value in its normal form. One not allowed raises ValueError or TypeError."""
        if not isinstance(value, str) or not value:
            raise ValueError
        return value

    def names_file(self, value: object) -> bool:
        """Say whether a value that `read` returned is the name of a file."""
        return False


class Name(Kind):
    """Text in which case does not matter."""

    metavar = "NAME"

    def read(self, value: Any) -> str:
        return str(super().read(value)).lower()


class Number(Kind):
    """A finite number within limits. `above` and `below` exclude the limit itself."""

    metavar = "X"
    noun = "a number"
    annotation = "Real"
    doc_type = "float"

    def __init__(
        self,
        *,
        above: float = -math.inf,
        at_least: float = -math.inf,
        below: float = math.inf,
        at_most: float = math.inf,
    ) -> None:
        self._above = above
        self._at_least = at_least
        self._below = below
        self._at_most = at_most
        limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
        phrases = [f"{word} {limit:.10g}" for word, limit in limits.items() if math.isfinite(limit)]
        self.expected = f"{self.noun} {' and '.join(phrases)}".strip()

    def convert(self, value: Any) -> float:
        """Turn text or a number into this kind's type, whatever the limits."""
        return float(value)

    def read(self, value: Any) -> float:
        if isinstance(value, bool):
            raise ValueError
        number = self.convert(value)
        if not self._above < number < self._below:
            raise ValueError
        if not self._at_least <= number <= self._at_most:
            raise ValueError
        return number


class Integer(Number):
    """A whole number within limits. It may be written as `256.0` or `1e3`."""

    metavar = "N"
    noun = "a whole number"
    annotation = "Whole"
    doc_type = "int"

    def convert(self, value: Any) -> int:
        if isinstance(value, int) or (isinstance(value, str) and value.isdecimal()):
            return int(value)
        if not float(value).is_integer():
            raise ValueError
        return int(float(value))


class Rate(Number):
    """A sample rate. A whole one becomes an int, and any other a float."""

    def convert(self, value: Any) -> float:
        number = float(value)
        return int(number) if number.is_integer() else number


class Size(Integer):
    """A number of samples, or text such as `25ms` that says what the number follows from.

    The text must match `pattern`. `forms` describes it for an error.
    """

    annotation = "Whole | str"
    doc_type = "int or str"

    def __init__(self, pattern: str, forms: str, **limits: float) -> None:
        super().__init__(**limits)
        self._pattern = pattern
        self.expected = f"{self.expected}, or {forms}"

    def read(self, value: Any) -> Any:
        if isinstance(value, str):
            text = " ".join(value.lower().split())
            if re.fullmatch(self._pattern, text):
                return text
        return super().read(value)


class NumberOr(Number):
    """A number or one word. The number is positive, unless other limits are given."""

    annotation = "Real | str | Callable[..., Any]"

    def __init__(self, word: str, **limits: float) -> None:
        if not limits:
            limits = {"above": 0}
        super().__init__(**limits)
        self._word = word
        self.metavar = f"X|{word}"
        self.expected = f"{word} or {self.expected}"
        self.doc_type = f"float or {word!r}"

    def read(self, value: Any) -> Any:
        if _read_word(value) == self._word:
            return self._word
        return super().read(value)


def _split_pair(value: Any) -> Any:
    """Split text such as `1:2` or `1,2` into its parts. Anything else is taken to be a pair."""
    if isinstance(value, str):
        return value.replace(",", ":").split(":")
    return value


class Span(Kind):
    """Two different numbers: a pair, or text such as `-80:0`."""

    metavar = "LOW:HIGH"
    expected = "two different numbers, such as -80:0"
    annotation = "ArrayLike"
    doc_type = "(float, float) or str"

    def read(self, value: Any) -> list[float]:
        low, high = map(Number().read, _split_pair(value))
        if low == high:
            raise ValueError
        return [low, high]


class Ends(Kind):
    """A whole number for each end of a signal: a pair, or text such as `768:0`."""

    metavar = "BEFORE:AFTER"
    expected = "two whole numbers, such as 768:0"
    annotation = "ArrayLike"
    doc_type = "(int, int) or str"

    def read(self, value: Any) -> list[int]:
        before, after = map(Integer().read, _split_pair(value))
        return [int(before), int(after)]


class Flag(Kind):
    """True or false, in any of their usual spellings."""

    expected = "true or false"
    annotation = "bool"
    doc_type = "bool"

    def read(self, value: Any) -> bool:
        word = str(value).lower().removesuffix(".0")  # MATLAB's numbers are all floats
        if word not in _TRUE_WORDS + _FALSE_WORDS:
            raise ValueError
        return word in _TRUE_WORDS


class Choice(Kind):
    """One of a few names. `synonyms` maps other names to them, and is not shown to users."""

    def __init__(self, *choices: str, **synonyms: str) -> None:
        self._choice_by_name = {canonical(choice): choice for choice in choices} | synonyms
        self.metavar = "|".join(choices)
        self.expected = "one of " + ", ".join(choices)
        quoted = ", ".join(map(repr, choices))
        self.doc_type = f"{{{quoted}}}"
        if "float32" in choices:
            self.annotation = "DTypeLike"
        else:
            self.annotation = f"Literal[{quoted}] | str"

    def read(self, value: Any) -> str:
        name = _read_word(value)
        if name not in self._choice_by_name:
            raise ValueError
        return self._choice_by_name[name]


class Rescaling(Choice):
    """A name, or a centre and a positive spread: a pair, or text such as `-5.5:2.1`."""

    def __init__(self, *choices: str, **synonyms: str) -> None:
        super().__init__(*choices, **synonyms)
        self.metavar += "|C:S"
        self.expected += ", or a centre and a spread above 0, such as -5.5:2.1"
        self.doc_type += " or (float, float)"
        self.annotation += " | ArrayLike"

    def read(self, value: Any) -> Any:
        if isinstance(value, str):
            if ":" not in value:
                return super().read(value)
            value = value.split(":")
        centre, spread = value
        return [Number().read(centre), Number(above=0).read(spread)]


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
        self.doc_type = " or ".join([*map(repr, words), "array_like"])

    def read(self, value: Any) -> Any:
        if is_array(value):
            return value
        if isinstance(value, list | tuple | range):
            return _read_numbers(value)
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
        self.doc_type = "array_like or str"

    def read(self, value: Any) -> Any:
        if isinstance(value, int):
            value = str(value)
        value = super().read(value)
        if isinstance(value, str) and not self.names_file(value):
            expand_indices(value)  # only to refuse bad text; the value stays as it was written
        return value

    def names_file(self, value: object) -> bool:
        return _names_npy_file(value)


class Counts(Indices):
    """A count for each clip, written as indices are, or the word `auto` or `trim`."""

    def __init__(self) -> None:
        super().__init__()
        self.metavar = "N,N|auto|trim|FILE"
        self.expected = "whole numbers such as 126,70, auto, trim, a .npy file or an array"

    def read(self, value: Any) -> Any:
        if isinstance(value, str) and value.lower() in ("auto", "trim"):
            return value.lower()
        return super().read(value)


class Window(File):
    """A window: its name, its samples, their .npy file, or a function of the length.

    A name with arguments, such as SciPy's `("kaiser", 8)`, becomes the text `kaiser:8`.
    """

    metavar = "NAME[:X]|FILE"
    expected = "a window name such as hann or kaiser:8, a .npy file, or the samples"
    annotation = "ArrayLike | tuple[Any, ...] | Callable[[int], Any]"
    doc_type = "str, tuple, array_like or callable"

    def read(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            starts_with_name = bool(value) and str(value[0])[:1].isalpha()
            if not starts_with_name:
                return _read_numbers(value)
            value = ":".join(map(str, value))
        if is_array(value) or callable(value):
            return value
        if isinstance(value, numbers.Real):  # as in SciPy and librosa
            return f"kaiser:{value}"
        name = super().read(value)
        if self.names_file(name):
            return name
        return name.lower().replace(",", ":").replace(" ", "")

    def names_file(self, value: object) -> bool:
        return _names_npy_file(value)


class Pairs(Kind):
    """A mapping of names to values. The values are checked by whatever they are meant for."""

    metavar = "NAME=VALUE"
    expected = "a mapping of names to values"
    annotation = "Mapping[str, Any]"
    doc_type = "dict"

    def read(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError
        return {canonical(name): plain(item) for name, item in value.items()}
