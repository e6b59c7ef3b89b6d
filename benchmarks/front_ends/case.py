"""A front end as the benchmark holds it, and the ways in which libraries are called."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from unittest.mock import MagicMock

import numpy as np


def on_array(function, samples):
    return function(samples)


def on_tensor(function, samples):
    import torch

    with torch.no_grad():
        return function(torch.from_numpy(samples))


def on_batch(function, samples):
    return on_tensor(function, samples[None])


def on_extractor(extractor, samples):
    output = extractor(samples, sampling_rate=extractor.sampling_rate, return_tensors="np")
    return output[extractor.model_input_names[0]]


@dataclass(frozen=True)
class Case:
    #: What a user would hand over.
    function: Callable
    #: The rate of the samples that it takes.
    sr: int
    #: The true keywords for `invert`. They hold an `sr` only where the function resamples.
    settings: dict
    #: How its own library calls it.
    call: Callable = on_array

    @property
    def true_settings(self):
        return {"sr": self.sr, **self.settings}

    def features(self, samples):
        """Return the function's output for float32 samples, with any batch axis that it has."""
        return self.call(self.function, samples.copy())


def first_of(values, axes):
    """Return an array of so many axes: the first clip of a batch, and its first channel."""
    values = np.asarray(values)
    while values.ndim > axes:
        values = values[0]
    return values


def import_torchaudio():
    """Import torchaudio without its compiled library, which on Linux needs CUDA."""
    stand_in = MagicMock(_IS_TORCHAUDIO_EXT_AVAILABLE=False)
    sys.modules.setdefault("torchaudio._extension", stand_in)
    import torchaudio

    return torchaudio


def import_transformers():
    """Import Transformers, some of whose extractors import torchaudio."""
    import_torchaudio()
    import transformers

    return transformers
