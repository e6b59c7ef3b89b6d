"""Our settings, from the config that came with a model. Each family starts from its preset."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from specinvert.errors import InputError, warn
from specinvert.settings.vocabulary import read_settings

Found = dict[str, Any]
_KALDI_WINDOWS = {"povey": "povey", "hanning": "hann:symmetric", "rectangular": "boxcar"}
_KALDI_WINDOWS |= {"hamming": "hamming:symmetric", "blackman": "blackman:symmetric"}
_LIMITS = ("fmin", "fmax")


class Section:
    """A mapping of text, read by the types that its program expects."""

    def __init__(self, entries: object) -> None:
        self.entries: Mapping[str, Any] = entries if isinstance(entries, dict) else {}

    def has(self, *names: str) -> bool:
        return all(name in self.entries for name in names)

    def section(self, name: str) -> "Section":
        return Section(self.entries.get(name))

    def text(self, name: str, default: str = "") -> str:
        value = self.entries.get(name)
        return value.strip() if isinstance(value, str) and value != "None" else default

    def flag(self, name: str, default: bool) -> bool:
        word = self.text(name, str(default)).lower()
        if word not in ("true", "t", "1", "yes", "on", "false", "f", "0", "no", "off"):
            raise InputError(f"{name} is {word!r}, but must be true or false. Mend it.")
        return word in ("true", "t", "1", "yes", "on")

    def number(self, name: str, default: float | None = None) -> Any:
        if not (text := self.text(name)):
            return default
        try:
            value = float(text.lower().removesuffix("k")) * (1000 if text[-1] in "kK" else 1)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{name} is {text!r}, but must be a number. Mend it.")
        return int(value) if value.is_integer() else value

    def numbers(self, **names: str) -> Found:
        """Ours, from theirs. A limit of null is the whole range; another null, our default."""
        return {
            ours: value
            for ours, theirs in names.items()
            if self.has(theirs)
            and (value := self.number(theirs, 0 if ours in _LIMITS else None)) is not None
        }


def _hifigan(c: Section) -> Found:
    sizes = c.numbers(
        sr="sampling_rate", n_fft="n_fft", hop_length="hop_size", win_length="win_size"
    )
    return {"preset": "hifigan", **sizes, **c.numbers(n_mels="num_mels", fmin="fmin", fmax="fmax")}


def _vits(c: Section) -> Found:
    c = c.section("data")
    sizes = c.numbers(sr="sampling_rate", n_fft="filter_length", hop_length="hop_length")
    bank = c.numbers(n_mels="n_mel_channels", fmin="mel_fmin", fmax="mel_fmax")
    return {"preset": "vits", **sizes, **c.numbers(win_length="win_length"), **bank}


def _kaldi(c: Section) -> Found:
    is_mfcc = c.has("--num-ceps") or c.has("--cepstral-lifter") or "mfcc" in c.text("--").lower()
    found: Found = {
        "preset": "kaldi-mfcc" if is_mfcc else "kaldi",
        "energy": c.flag("--use-energy", is_mfcc),
    }
    found |= c.numbers(sr="--sample-frequency", preemphasis="--preemphasis-coefficient")
    found |= c.numbers(n_mels="--num-mel-bins", fmin="--low-freq", fmax="--high-freq")
    found |= c.numbers(n_mfcc="--num-ceps", lifter="--cepstral-lifter")
    times = c.numbers(win_length="--frame-length", hop_length="--frame-shift")
    found |= {name: f"{ms}ms" for name, ms in times.items()}
    if (window := c.text("--window-type", "povey")) not in _KALDI_WINDOWS:
        raise InputError(f"the window {window!r} is not known. Take it out, and give --window.")
    found |= {"window": _KALDI_WINDOWS[window]} if window != "povey" else {}
    found |= {} if c.flag("--snip-edges", True) else {"framing": "kaldi-centered"}
    found |= {} if c.flag("--use-power", True) else {"power": 1}
    found |= {} if c.flag("--use-log-fbank", True) else {"scale": "linear"}
    if not c.flag("--round-to-power-of-two", True):
        found["n_fft"] = int(
            c.number("--sample-frequency", 16000) * times.get("win_length", 25) / 1000
        )
    for name, usual in {
        "--htk-compat": False,
        "--remove-dc-offset": True,
        "--subtract-mean": False,
    }.items():
        if c.flag(name, usual) != usual:
            warn(f"{name}={str(not usual).lower()} has no counterpart here, and is left out.")
    return found


def _hugging_face(c: Section) -> Found:
    kind, found = c.text("feature_extractor_type"), c.numbers(sr="sampling_rate")
    if kind.startswith("Whisper"):
        sizes = c.numbers(n_mels="feature_size", n_fft="n_fft", hop_length="hop_length")
        return {"preset": "whisper", **found, **sizes}
    found |= c.numbers(n_mels="num_mel_bins")
    if kind.startswith("SpeechT5"):
        times = c.numbers(win_length="win_length", hop_length="hop_length")
        found |= {name: f"{ms}ms" for name, ms in times.items()}
        found |= c.numbers(fmin="fmin", fmax="fmax", amin="mel_floor")
        window = c.text("win_function", "hann").removesuffix("_window")
        return {"preset": "speecht5", **found, "window": window}
    if kind.startswith("AST"):
        mean, deviation = 0, 0.5
        if c.flag("do_normalize", True):
            mean, deviation = c.number("mean", -4.2677393), c.number("std", 4.5689974)
        scale = 1 / (2 * deviation)
        return {"preset": "ast", **found, "value_scale": scale, "value_offset": -mean * scale}
    if kind.startswith("Speech2Text"):
        own = {"stats": "own"} if c.flag("do_ceptral_normalize", True) else {}
        return {"preset": "kaldi", "n_mels": 80, **found, **own}
    raise InputError(
        f"{kind} is not one of the feature extractors that are known: Whisper's, SpeechT5's, AST's "
        "and Speech2Text's. If it makes a spectrogram, use `specinvert match` on one."
    )


def _coqui_values(c: Section) -> Found:
    """Its logarithm times spec_gain, and then mapped to a range."""
    a = c.number("spec_gain", 20) / 20 * (math.log(10) if c.text("log_func") == "np.log" else 1)
    unclipped = {"value_scale": a, "value_offset": 0, "clip": [-1e9, 1e9]}
    if not c.flag("signal_norm", True):
        return unclipped
    if c.text("stats_path"):
        return unclipped | {"stats": "own"}
    top, least = c.number("max_norm", 4), c.number("min_level_db", -100)
    bottom = -top if c.flag("symmetric_norm", True) else 0
    step = (top - bottom) / -least
    line = {
        "value_scale": a * step,
        "value_offset": bottom - step * (c.number("ref_level_db", 20) + least),
    }
    return unclipped | line | ({"clip": [bottom, top]} if c.flag("clip_norm", True) else {})


def _coqui(whole: Section) -> Found:
    c = whole.section("audio")
    found = c.numbers(
        sr="sample_rate", n_fft="fft_size", hop_length="hop_length", win_length="win_length"
    )
    found |= c.numbers(n_mels="num_mels", fmin="mel_fmin", fmax="mel_fmax")
    if not c.has("signal_norm") and "vits" in whole.text("model").lower():
        return {"preset": "vits", **found}
    if not c.has("fft_size") and (rows := c.number("num_freq")):
        found["n_fft"] = 2 * rows - 2
    if "hop_length" not in found and (shift := c.number("frame_shift_ms")):
        found["hop_length"] = int(shift / 1000 * found.get("sr", 22050))
        found["win_length"] = int(
            found["hop_length"] * c.number("frame_length_ms", 4 * shift) / shift
        )
    found |= c.numbers(preemphasis="preemphasis") | {"pad_mode": c.text("stft_pad_mode", "reflect")}
    return {"preset": "coqui", **found, **_coqui_values(c)}


def _parallel_wavegan(c: Section) -> Found:
    found = c.numbers(
        sr="sampling_rate", n_fft="fft_size", hop_length="hop_size", win_length="win_length"
    )
    found |= c.numbers(n_mels="num_mels", fmin="fmin", fmax="fmax")
    base = c.number("log_base") if c.has("log_base") else 10
    if base not in (None, 10):
        found["value_scale"] = 1 / math.log(base)
    scale = "log10" if base == 10 else "ln"
    return {
        "preset": "parallel-wavegan",
        **found,
        "window": c.text("window", "hann"),
        "scale": scale,
    }


def _espnet(whole: Section) -> Found:
    """Its synthesisers take log10 of magnitudes, and its recognisers ln of powers."""
    is_tts = whole.has("feats_extract_conf")
    c = whole.section("feats_extract_conf" if is_tts else "frontend_conf")
    kind = whole.text("feats_extract", "fbank") if is_tts else whole.text("frontend", "default")
    found: Found = {"preset": "parallel-wavegan", "sr": 16000}
    if not is_tts:
        found |= {"n_fft": 512, "hop_length": 128, "fmin": 0, "fmax": 0, "power": 2, "scale": "ln"}
    found |= c.numbers(sr="fs", n_fft="n_fft", hop_length="hop_length", win_length="win_length")
    found |= c.numbers(n_mels="n_mels", fmin="fmin", fmax="fmax")
    found |= {"window": c.text("window", "boxcar" if c.has("window") else "hann")}
    found |= {"center": c.flag("center", True), "htk": c.flag("htk", False)}
    found |= {"normalize": "frame-length"} if c.flag("normalized", False) else {}
    if kind in ("spectrogram", "linear_spectrogram"):
        found = {k: v for k, v in found.items() if k not in (*_LIMITS, "htk")}
        found |= {"n_mels": 0, "scale": "log10" if kind == "spectrogram" else "linear"}
    elif kind not in ("fbank", "default"):
        raise InputError(f"its features are {kind!r}, which is no spectrogram that is known.")
    if whole.text("normalize") == "global_mvn":
        warn(
            "this model normalises its features. For an array that it has normalised, give --stats."
        )
    return found


class ConfigFamily(NamedTuple):
    name: str
    recognises: Callable[[Section], bool]
    translate: Callable[[Section], Found]


FAMILIES = (
    ConfigFamily("Kaldi", lambda c: c.has("--"), _kaldi),
    ConfigFamily("Hugging Face", lambda c: c.has("feature_extractor_type"), _hugging_face),
    ConfigFamily("VITS", lambda c: c.section("data").has("filter_length"), _vits),
    ConfigFamily("Coqui", lambda c: c.section("audio").has("num_mels", "sample_rate"), _coqui),
    ConfigFamily("Parallel WaveGAN", lambda c: c.has("fft_size", "hop_size"), _parallel_wavegan),
    ConfigFamily("HiFi-GAN", lambda c: c.has("n_fft", "hop_size", "num_mels"), _hifigan),
    ConfigFamily(
        "ESPnet", lambda c: c.has("feats_extract_conf") or c.has("frontend_conf"), _espnet
    ),
)


def translated(document: Mapping[str, Any]) -> tuple[str, Found]:
    """The family's name, and checked settings."""
    config = Section(document)
    for family in FAMILIES:
        if family.recognises(config):
            try:
                return family.name, read_settings(family.translate(config))
            except InputError:
                raise
            except (ArithmeticError, ValueError):
                raise InputError("one of its scales or sizes is 0 or less. Mend it.") from None
    raise InputError(
        f"this is no config of {', '.join(family.name for family in FAMILIES)} that describes "
        "features. For one of specinvert's own, use -c; else try `specinvert match`."
    )
