"""Calling a user's front end, in whichever way it takes samples and gives features."""

import math
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple, NoReturn

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import are_ragged, as_array
from specinvert.types import Array

_BATCH_SHAPE = (1, -1)
#: The shapes in which samples are offered: alone, as a batch, and as a batch of one channel.
_SHAPES = ((-1,), _BATCH_SHAPE, (1, 1, -1))
_MOST_ERROR_LETTERS = 200
#: How torch code complains of an array, and Python of a call with the wrong arguments.
_ABOUT_ARRAYS = re.compile(r"numpy\.ndarray|Tensor")
_ABOUT_SIGNATURE = re.compile(r"(positional|keyword-only) argument")


class _Convention(NamedTuple):
    """How a function takes its samples."""

    as_tensor: bool
    shape: tuple[int, ...]


#: What each way to call a function raised, in the order in which they were tried.
_Failures = dict[_Convention, Exception]


def _shape_of(member: Any) -> tuple[int, ...]:
    """Return the shape of an array, or of a ragged batch's first clip. Anything else has none."""
    if are_ragged(member):
        member = member[0]
    try:
        return as_array(member, "the function's result").shape
    except InputError:
        return ()


def _list_members(output: Any) -> list[Any]:
    """List the parts of a front end's result, at any depth. A list of clips counts as one."""
    if isinstance(output, Mapping):
        output = tuple(output.values())
    elif isinstance(output, list) and len({len(_shape_of(item)) for item in output}) > 1:
        output = tuple(output)  # such as [features, lengths]
    if not isinstance(output, tuple):
        return [output]
    return [member for item in output for member in _list_members(item)]


def _rank_member(member: Any) -> tuple[bool, int]:
    """Rank a member of a front end's result: the largest of those that have two axes is first."""
    shape = _shape_of(member)
    return sum(size > 1 for size in shape) >= 2, math.prod(shape)


def pick_features(output: Any) -> Any:
    """Return the features among what a front end gives. It may give masks, lengths and axes too."""
    return max(_list_members(output), key=_rank_member, default=output)


def own_rate(function: object) -> float | None:
    """Return the rate that a Hugging Face extractor or a torchaudio transform says it takes."""
    return getattr(function, "sampling_rate", None) or getattr(function, "sample_rate", None)


def _list_conventions(function: object) -> Iterator[_Convention]:
    """Yield the ways to call a function, the likeliest first. Tensors need torch to be in use."""
    torch = sys.modules.get("torch")
    kinds = [False]
    if torch:
        kinds = [True] if isinstance(function, torch.nn.Module) else [False, True]
    for shape in _SHAPES:
        for as_tensor in kinds:
            yield _Convention(as_tensor, shape)


def _make_tensor(function: object, samples: Array) -> Any:
    """Make a tensor, on a module's own device and in its precision."""
    torch = sys.modules["torch"]
    tensor = torch.from_numpy(samples)
    if isinstance(function, torch.nn.Module):
        for own in (*function.parameters(), *function.buffers()):
            if own.is_floating_point():
                return tensor.to(own)
    return tensor


def _advise_on_waveform(function: object) -> str:
    """Say what to do about a function that gives samples back."""
    if "SpeechT5" in type(function).__name__:
        return (
            "SpeechT5 makes its mel only of audio_target, so give sr and pass: "
            "lambda samples: extractor(audio_target=samples, sampling_rate=16000)."
        )
    return "Pass the function that makes a spectrogram of it."


def _require_features(features: Array, samples: int, function: object) -> None:
    """Refuse what cannot be one clip's features."""
    sizes = [size for size in features.shape if size > 1]
    has_pairs = len(sizes) == 3 and sizes[-1] == 2
    if features.dtype.kind not in "iufc" or (len(sizes) != 2 and not has_pairs):
        finding = (
            f"for {samples} samples the function gave {features.dtype} values of shape "
            f"{features.shape}"
        )
        if sizes == [samples]:
            raise InputError(f"{finding}: a waveform. {_advise_on_waveform(function)}")
        raise InputError(
            f"{finding}. It must give one array of numbers, with an axis of frequency and one of "
            "time; any others must have a length of 1."
        )
    count = np.count_nonzero(np.isnan(features) | (features == np.inf))
    if count:
        raise InputError(
            f"the function gave NaN or infinity in {count} of {features.size} cells. Check it on "
            "loud noise and on silence: a division or a logarithm may need a small constant."
        )


def _is_first_entry(vector: Array, features: Array) -> bool:
    """Say whether a vector is the features' first row, as `[0]` gives with no batch axis."""
    first = features.squeeze()[0]
    return first.shape == vector.shape and np.allclose(first, vector, rtol=1e-3)


def _quote_error(error: Exception) -> str:
    """Write an exception as its type and the start of its words."""
    words = " ".join(str(error).split())[:_MOST_ERROR_LETTERS].rstrip(".")
    return f"{type(error).__name__}: {words}"


def _find_origin(error: Exception) -> tuple[type, str, int | None]:
    """Return an exception's type, and the file and the line that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return type(error), frame.filename, frame.lineno


def _list_telling_failures(failures: _Failures) -> _Failures:
    """Leave out the calls with arrays, if they show only that the function wants tensors."""
    with_tensors = {way: error for way, error in failures.items() if way.as_tensor}
    first = next(iter(failures.values()))
    if with_tensors and _ABOUT_ARRAYS.search(str(first)):
        return with_tensors
    return failures


def _refuse_function(failures: _Failures, samples: int) -> NoReturn:
    """Say what was wrong with a result, if any call gave one, or else what the function raised."""
    for error in failures.values():
        if isinstance(error, InputError):
            raise error
    failures = _list_telling_failures(failures)
    convention, error = next(iter(failures.items()))
    kind = "a tensor" if convention.as_tensor else "an array"
    message = (
        f"the function raised {_quote_error(error)}. It was given {samples} float32 samples, "
        f"as {kind}."
    )
    for_batch = failures.get(convention._replace(shape=_BATCH_SHAPE), error)
    if _find_origin(for_batch) != _find_origin(error):
        message += f" With a batch axis it raised {_quote_error(for_batch)}."
    if isinstance(error, TypeError) and _ABOUT_SIGNATURE.search(str(error)):
        raise InputError(f"{message} Wrap it, so that it takes just those.") from error
    raise InputError(
        f"{message} Make it run on those; the traceback shows where it fails."
    ) from error


class UserFunction:
    """A function from samples to features. The first call finds out how to call it."""

    def __init__(self, function: Callable[..., Any], sr: float) -> None:
        self._function = function
        self._conventions = list(_list_conventions(function))
        #: A Hugging Face extractor warns unless it is told the rate, and refuses a wrong one.
        self._keywords = {"sampling_rate": sr} if hasattr(function, "model_input_names") else {}

    def __call__(self, samples: Array) -> Array:
        """Return the features of a signal, as an array with any axes that the function gives it."""
        failures: _Failures = {}
        vectors: dict[_Convention, Array] = {}
        for convention in self._conventions:
            try:
                features = self._call_as(convention, samples)
                if features.ndim == 1:
                    vectors[convention] = features
                _require_features(features, len(samples), self._function)
            except Exception as error:  # the user's code may raise anything
                failures[convention] = error
                continue
            for earlier, vector in vectors.items():
                if not _is_first_entry(vector, features):
                    self._refuse_pooling(earlier, samples, vector)
            self._conventions = [convention]
            return features
        _refuse_function(failures, len(samples))

    def _call_as(self, convention: _Convention, samples: Array) -> Array:
        """Call the function in one way, on a copy that it is free to change."""
        given = samples.reshape(convention.shape).copy()
        torch = sys.modules.get("torch")
        with torch.no_grad() if torch else nullcontext(), np.errstate(all="ignore"):
            if convention.as_tensor:
                given = _make_tensor(self._function, given)
            output = self._function(given, **self._keywords)
        return np.array(as_array(pick_features(output), "the function's result"))

    def _refuse_pooling(self, convention: _Convention, samples: Array, vector: Array) -> None:
        """Refuse a function whose one axis does not grow with the signal.

        It pools over time. Given more axes it pools over one of those, and only seems to work.
        """
        try:
            of_half = self._call_as(convention, samples[: len(samples) // 2])
        except Exception:  # then it was not meant to be called in this way
            return
        if of_half.shape == vector.shape:
            raise InputError(
                f"the function gave {len(vector)} values whatever the length, so it pools over "
                "time, and no audio can be found from those. Take the features from before that "
                "step. If it needs a batch axis, add that inside it."
            )
