"""How a program turns a signal into stored values: a transform, features and a codec.

This is where settings become objects. Everything that they leave open gets its default here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend import constant_q, dense, geometry, kaldi
from specinvert.frontend.arrays import InputArray, Reader
from specinvert.frontend.banks import make_bank, with_own_bank
from specinvert.frontend.codec import Codec, bin_step
from specinvert.frontend.emphasis import emphasised, highpassed, power_response
from specinvert.frontend.rows import RowCodec, checked_stats, stored_rows
from specinvert.operators.base import Transform
from specinvert.operators.cqt import Cqt
from specinvert.operators.features import BINS, Features
from specinvert.operators.mel import MelBank
from specinvert.operators.stft import Stft
from specinvert.settings.merge import Origin, RequestedSettings, require_applicable
from specinvert.settings.specs import TransformSpec, ValueSpec
from specinvert.settings.vocabulary import AUDIO, names_in
from specinvert.types import Array


def coefficients_of(transform: Transform, signal: Reader, first: int, stop: int) -> Array:
    """A range of a signal's frames."""
    part, start = transform.part(first, stop)
    return part.forward(signal(start, start + part.length))


@dataclass(frozen=True, eq=False)
class FrontEnd:
    settings: RequestedSettings  # with every size filled in
    transform: Transform
    features: Features
    codec: Codec
    #: The program's own coefficients of a signal, in a range of frames.
    coefficients: Callable[[Reader, int, int], Array]
    #: About the largest power that a sine of amplitude 1 gives.
    full_scale: float = 1.0
    rows: RowCodec = field(default_factory=RowCodec)

    def powers(self, signal: Reader, first: int, stop: int) -> Array:
        """Everything before the floors."""
        magnitudes = np.abs(self.coefficients(signal, first, stop))
        if epsilon := self.codec.spec.epsilon:
            magnitudes = np.hypot(magnitudes, epsilon**0.5)
        return self.codec.powers(self.features.measure(magnitudes))


def prepared(settings: RequestedSettings, array: InputArray) -> RequestedSettings:
    """Audio is solved in the input's precision by default, and a short signal in double."""
    require_applicable(settings)
    is_presets = settings.origin("normalize") is Origin.PRESET
    if is_presets and settings["normalize"] == "density" and settings["power"] == 1:
        settings = settings.restated(normalize="root-density")  # SciPy doubles only powers
    is_stft = settings["transform"] == "stft"
    precision = array.precision if settings["transform"] in AUDIO else "float64"
    settings = geometry.with_times_in_samples(settings.with_defaults(dtype=precision))
    # A spectrogram's rows may yet overrule an n_fft that only follows from the window.
    return (
        settings
        if is_stft and "mel_basis" not in settings
        else with_own_bank(geometry.with_fft_size(settings))
    )


def value_spec(settings: RequestedSettings) -> ValueSpec:
    """A `ref` of max counts as 1, until the peak is known."""
    if settings.get("value_scale") == 0:
        raise InputError("value_scale is 0, which would lose every value. Leave it out.")
    return ValueSpec.of(settings.restated(ref=None) if settings.get("ref") == "max" else settings)


def _bin_gains(settings: RequestedSettings, stft: Stft) -> Array | None:
    if "gain" not in settings and "normalize" not in settings:
        return None
    total, energy = abs(stft.window.sum()), (stft.window**2).sum()
    doubled = np.sqrt(stft.weights.astype(float))  # SciPy folds negative frequencies in
    gains = {
        "none": 1.0,
        "window-sum": 1 / (total or 1),
        "window": energy**-0.5,
        "frame-length": stft.n_fft**-0.5,
        "spectrum": doubled / (total or 1),
        "density": doubled * (energy * settings["sr"]) ** -0.5,
        "root-density": (energy * settings["sr"]) ** -0.5,
    }[settings.get("normalize", "none")]
    return np.asarray(settings.get("gain", 1) * gains, settings["dtype"])


def _detrended(stft: Stft, spec: TransformSpec, signal: Reader, first: int, stop: int) -> Array:
    mean = geometry.in_frame(spec, np.full(spec.win_length, 1 / spec.win_length))
    means = coefficients_of(Stft(mean, stft.framing, stft.length), signal, first, stop)[..., :1]
    leakage = means * np.fft.rfft(stft.window).astype(means.dtype)
    return np.asarray(coefficients_of(stft, signal, first, stop) - leakage)


def _coefficients(
    settings: RequestedSettings, spec: TransformSpec, stft: Stft
) -> Callable[[Reader, int, int], Array]:
    a = settings.get("preemphasis", 0.0)
    if spec.framing.startswith("kaldi"):
        return partial(kaldi.coefficients, stft, spec.win_length, a)
    plain = (
        partial(_detrended, stft, spec)
        if settings.get("detrend")
        else partial(coefficients_of, stft)
    )
    return lambda signal, first, stop: plain(emphasised(signal, a), first, stop)


def _after_highpass(
    coefficients: Callable[[Reader, int, int], Array], settings: RequestedSettings
) -> Callable[[Reader, int, int], Array]:
    if not (cutoff := settings.get("highpass", 0) / settings["sr"]):
        return coefficients
    if not 1e-5 <= cutoff <= 0.25:
        raise InputError(
            f"highpass is {settings['highpass']:g} Hz, but at sr {settings['sr']} must be from "
            f"{settings['sr'] / 1e5:g} to {settings['sr'] / 4:g}. Check both."
        )
    length = settings["length"]
    return lambda signal, *frames: coefficients(highpassed(signal, length, cutoff), *frames)


def _row_codec(settings: RequestedSettings, stft: Stft, bank: MelBank) -> RowCodec:
    """Statistics that are a clip's own are not known yet."""
    if settings.get("n_mfcc", 0) > settings["n_mels"]:
        raise InputError(
            f"n_mfcc is {settings['n_mfcc']}, but there are only {settings['n_mels']} bands. "
            "Raise n_mels."
        )
    codec = RowCodec.of(settings.restated(stats=None))
    if not isinstance(stats := settings.get("stats", ""), str):
        codec = replace(codec, stats=checked_stats(stats, stored_rows(settings)))
    if not codec.energy:
        return codec
    if (settings["scale"], settings["power"]) != ("ln", 2):
        raise InputError("energy is Kaldi's, which needs scale ln and power 2. Leave it out.")
    # The energy is taken before the pre-emphasis and the window.
    emphasis = power_response(settings.get("preemphasis", 0), stft.bins)
    window = stft.n_fft * (stft.window**2).sum() / settings["win_length"]
    weights = bank.band_weights(stft.weights / (emphasis * window)) * settings.get("gain", 1) ** 2
    return replace(codec, energy_weights=weights)


def _of_stft(settings: RequestedSettings, spec: TransformSpec) -> FrontEnd:
    stft, values = geometry.make_stft(spec, settings["length"]), value_spec(settings)
    gains, sine = _bin_gains(settings, stft), np.abs(stft.window).sum() / 2
    coefficients = _after_highpass(_coefficients(settings, spec, stft), settings)
    if settings.get("n_mels"):
        settings, bank = make_bank(settings, spec, gains)
        full_scale = 2 * float(bank.matrix.max()) * sine**values.power
        return FrontEnd(
            settings,
            stft,
            bank,
            Codec(values),
            coefficients,
            full_scale,
            _row_codec(settings, stft, bank),
        )
    unused = [
        name for name in names_in("Mel") if settings.is_firm(name) and np.any(settings[name] != 0)
    ]
    if unused and "n_mels" not in settings:
        raise InputError(f"{unused[0]} is for mel spectrograms. Give n_mels too, or leave it out.")
    full_scale = float(sine * (1 if gains is None else float(gains.max()))) ** values.power
    codec = Codec(values, bin_step(gains, values.epsilon))
    return FrontEnd(settings, stft, BINS, codec, coefficients, full_scale)


def _of_plain(settings: RequestedSettings, transform: Transform) -> FrontEnd:
    codec = Codec(value_spec(settings))
    return FrontEnd(settings, transform, BINS, codec, partial(coefficients_of, transform))


def _of_cqt(settings: RequestedSettings, cqt: Cqt) -> FrontEnd:
    loudest = float(cqt.filters.lengths[0] ** 0.5 / 2) ** settings["power"]
    return replace(_of_plain(settings, cqt), full_scale=loudest)


def front_end_for_signal(settings: RequestedSettings, length: int, is_complex: bool) -> FrontEnd:
    if settings["transform"] == "cqt":
        return _of_cqt(*constant_q.transform_for_signal(settings, length))
    if settings["transform"] != "stft":
        return _of_plain(*dense.transform_for_signal(settings, length, is_complex))
    return _of_stft(*geometry.with_sizes(settings.with_defaults(length=length)))


def front_end_for_frames(settings: RequestedSettings, frames: int, rows: int) -> FrontEnd:
    """The one that gives an array of this size."""
    if settings["transform"] == "cqt":
        return _of_cqt(*constant_q.transform_for_frames(settings, frames))
    if settings["transform"] != "stft":
        return _of_plain(*dense.transform_for_frames(settings, frames, rows))
    settings, spec = geometry.with_sizes(settings)
    return _of_stft(geometry.with_length_for(settings, spec, frames), spec)
