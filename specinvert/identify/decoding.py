"""An excerpt of an array, as some settings decode it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd, build_front_end
from specinvert.frontend.specs import StftSpec
from specinvert.identify.texture import Texture, measure_magnitudes
from specinvert.identify.views import LayoutView
from specinvert.intake.signals import analyse_signal
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.operators.mel import MelBank
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import TIME_FIRST
from specinvert.types import Array

#: The settings that describe the whole array, and do not hold for an excerpt.
_OF_WHOLE_ARRAY = ("length", "n_frames", "batched", "stack", "two_sided", "missing", "duration")
#: Those of an excerpt that do not hold for noise.
_OF_ONE_CLIP = ("length", "extra_rows", "ref", "rescale")
#: The settings that shape the texture of noise.
_OF_FRAMES = ("transform", "sr", "n_fft", "win_length", "hop_length", "window", "bins_per_octave")
_OF_ROWS = ("power", "n_mels", "fmin", "fmax", "htk", "triangles", "mel_sr", "n_mfcc")
_NOISE_FRAMES = 96
_NOISE_DIVISOR = 30  # its RMS is full scale over this


def _request_for_excerpt(supposed: RequestedSettings) -> RequestedSettings:
    """Turn the settings of an array into those of its excerpt."""
    requested = with_supposed(supposed.without(*_OF_WHOLE_ARRAY, "layout"), {"layout": TIME_FIRST})
    # Merging brings back whichever of them a preset has.
    return requested.without(*_OF_WHOLE_ARRAY).with_values(bounds=False, dtype="float32")


class DecodedExcerpt:
    """A view's excerpt under some settings. Making one raises `InputError` if they do not fit."""

    def __init__(self, view: LayoutView, supposed: RequestedSettings) -> None:
        self.view = view
        self.requested = _request_for_excerpt(supposed)
        dtype = view.array.stored_dtype if view.array.white > 1 else np.float32
        clip = read_spectrograms(view.values.astype(dtype), self.requested).clips[0]
        self.spec = clip.front.spec
        self.record = clip.record
        self.observation = clip.observation
        frames = clip.observation.transform.frames
        #: Of (frames, rows), from the lowest frequency up.
        self.magnitudes = clip.observation.bounds(0, frames).low[0].astype(float)

    @property
    def has_bands(self) -> bool:
        """Whether the rows are mel bands, or cepstra of them."""
        return isinstance(self.observation.features, MelBank)

    @property
    def is_cepstral(self) -> bool:
        """Whether the rows are cepstra."""
        return self.spec.rows.n_mfcc > 0

    @property
    def is_linear(self) -> bool:
        """Whether the rows are the bins of an FFT."""
        return isinstance(self.spec.transform, StftSpec) and not self.has_bands

    @property
    def has_lost_level(self) -> bool:
        """Whether the settings say that the values no longer show how loud the sound was."""
        is_normalised = self.spec.rows.has_own_stats or bool(self.spec.values.own_rescale)
        return is_normalised or self.requested.get("ref") == "max"

    @cached_property
    def front(self) -> FrontEnd:
        """The front end as the settings describe it, before the data has calibrated it."""
        return build_front_end(self.spec)

    def analyse_noise(self) -> Array:
        """Return the magnitudes of white noise through the same front end, without its ends."""
        transform = self.observation.transform
        margin = transform.frames_per_span
        length = (_NOISE_FRAMES + 2 * margin) * transform.hop
        noise = np.random.default_rng(0).standard_normal(length, np.float32) / _NOISE_DIVISOR

        requested = RequestedSettings(self.record.entries).without(*_OF_ONE_CLIP)
        if "ref" in self.requested:
            requested = requested.with_values(ref=self.requested["ref"])
        if requested.transform_kind.has_fft_rows and not self.spec.rows.energy:
            requested = requested.with_values(framing="centered")  # so one bank has one pattern
        made = analyse_signal(InputArray(noise, "noise"), requested).observation()
        return np.asarray(made.bounds(0, made.transform.frames).low[0, margin:-margin])


class Noise(NamedTuple):
    """What white noise gives through some front end."""

    texture: Texture
    #: For each row, whether it is constant.
    is_unfed: Array


class NoiseThrough:
    """Takes noise through front ends, and only once through those that are alike."""

    def __init__(self) -> None:
        self._analysed: dict[str, Noise] = {}

    def analyse(self, decoded: DecodedExcerpt) -> Noise:
        """Return what noise gives under an excerpt's settings."""
        key = repr(decoded.record.values_of([*_OF_FRAMES, *_OF_ROWS]))
        if key not in self._analysed:
            magnitudes = decoded.analyse_noise()
            is_unfed = np.ptp(magnitudes, axis=0) == 0
            self._analysed[key] = Noise(measure_magnitudes(magnitudes), is_unfed)
        return self._analysed[key]
