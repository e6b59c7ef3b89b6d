"""Our settings, from the config that came with a model. Each family starts from its preset."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from specinvert.errors import InputError
from specinvert.files.configs.sections import FREQUENCY_LIMITS, Section
from specinvert.notes import report, warning
from specinvert.settings.vocabulary import read_settings

_KALDI_WINDOWS = {
    "povey": "povey",
    "hanning": "hann:symmetric",
    "rectangular": "boxcar",
    "hamming": "hamming:symmetric",
    "blackman": "blackman:symmetric",
}
#: Kaldi's options for which we have no setting, and their defaults.
_KALDI_UNSUPPORTED = {"--htk-compat": False, "--remove-dc-offset": True, "--subtract-mean": False}


def _translate_hifigan(config: Section) -> dict[str, Any]:
    """Translate HiFi-GAN's config.json."""
    sizes = config.numbers(
        sr="sampling_rate", n_fft="n_fft", hop_length="hop_size", win_length="win_size"
    )
    return {
        "preset": "hifigan",
        **sizes,
        **config.numbers(n_mels="num_mels", fmin="fmin", fmax="fmax"),
    }


def _translate_vits(config: Section) -> dict[str, Any]:
    """Translate the `data` section of a VITS config."""
    config = config.section("data")
    sizes = config.numbers(sr="sampling_rate", n_fft="filter_length", hop_length="hop_length")
    bank = config.numbers(n_mels="n_mel_channels", fmin="mel_fmin", fmax="mel_fmax")
    return {"preset": "vits", **sizes, **config.numbers(win_length="win_length"), **bank}


def _translate_kaldi(config: Section) -> dict[str, Any]:
    """Translate the options of Kaldi's compute-fbank-feats or compute-mfcc-feats."""
    is_mfcc = (
        config.has("--num-ceps")
        or config.has("--cepstral-lifter")
        or "mfcc" in config.text("--").lower()
    )
    settings: dict[str, Any] = {
        "preset": "kaldi-mfcc" if is_mfcc else "kaldi",
        "energy": config.flag("--use-energy", is_mfcc),
    }
    settings |= config.numbers(sr="--sample-frequency", preemphasis="--preemphasis-coefficient")
    settings |= config.numbers(n_mels="--num-mel-bins", fmin="--low-freq", fmax="--high-freq")
    settings |= config.numbers(n_mfcc="--num-ceps", lifter="--cepstral-lifter")
    times = config.numbers(win_length="--frame-length", hop_length="--frame-shift")
    settings |= {name: f"{ms}ms" for name, ms in times.items()}
    window = config.text("--window-type", "povey")
    if window not in _KALDI_WINDOWS:
        raise InputError(f"the window {window!r} is not known. Take it out, and give --window.")
    if window != "povey":
        settings["window"] = _KALDI_WINDOWS[window]
    if not config.flag("--snip-edges", True):
        settings["framing"] = "kaldi-centered"
    if not config.flag("--use-power", True):
        settings["power"] = 1
    if not config.flag("--use-log-fbank", True):
        settings["scale"] = "linear"
    if not config.flag("--round-to-power-of-two", True):
        settings["n_fft"] = int(
            config.number("--sample-frequency", 16000) * times.get("win_length", 25) / 1000
        )
    for name, usual in _KALDI_UNSUPPORTED.items():
        if config.flag(name, usual) != usual:
            report(
                warning(
                    "option-left-out",
                    "{option}={value} has no counterpart here, and is left out.",
                    option=name,
                    value=str(not usual).lower(),
                )
            )
    return settings


def _translate_hugging_face(config: Section) -> dict[str, Any]:
    """Translate a Hugging Face preprocessor_config.json."""
    kind = config.text("feature_extractor_type")
    settings = config.numbers(sr="sampling_rate")
    if kind.startswith("Whisper"):
        sizes = config.numbers(n_mels="feature_size", n_fft="n_fft", hop_length="hop_length")
        return {"preset": "whisper", **settings, **sizes}
    settings |= config.numbers(n_mels="num_mel_bins")
    if kind.startswith("SpeechT5"):
        times = config.numbers(win_length="win_length", hop_length="hop_length")
        settings |= {name: f"{ms}ms" for name, ms in times.items()}
        settings |= config.numbers(fmin="fmin", fmax="fmax", amin="mel_floor")
        window = config.text("win_function", "hann").removesuffix("_window")
        return {"preset": "speecht5", **settings, "window": window}
    if kind.startswith("AST"):
        mean = 0
        deviation = 0.5
        if config.flag("do_normalize", True):
            mean = config.number("mean", -4.2677393)
            deviation = config.number("std", 4.5689974)
        scale = 1 / (2 * deviation)
        return {"preset": "ast", **settings, "value_scale": scale, "value_offset": -mean * scale}
    if kind.startswith("Speech2Text"):
        own = {"stats": "own"} if config.flag("do_ceptral_normalize", True) else {}
        return {"preset": "kaldi", "n_mels": 80, **settings, **own}
    raise InputError(
        f"{kind} is not one of the feature extractors that are known: Whisper's, SpeechT5's, AST's "
        "and Speech2Text's. If it makes a spectrogram, use `specinvert match` on one."
    )


def _translate_coqui_values(config: Section) -> dict[str, Any]:
    """Translate Coqui's scaling: a logarithm times spec_gain, which is then mapped to a range."""
    gain = config.number("spec_gain", 20) / 20
    if config.text("log_func") == "np.log":
        gain *= math.log(10)
    settings = {"value_scale": gain, "value_offset": 0, "clip": [-1e9, 1e9]}
    if not config.flag("signal_norm", True):
        return settings
    if config.text("stats_path"):
        return settings | {"stats": "own"}
    top = config.number("max_norm", 4)
    lowest_db = config.number("min_level_db", -100)
    bottom = -top if config.flag("symmetric_norm", True) else 0
    step = (top - bottom) / -lowest_db
    settings["value_scale"] = gain * step
    settings["value_offset"] = bottom - step * (config.number("ref_level_db", 20) + lowest_db)
    if config.flag("clip_norm", True):
        settings["clip"] = [bottom, top]
    return settings


def _translate_coqui(whole: Section) -> dict[str, Any]:
    """Translate the `audio` section of a Coqui TTS config."""
    config = whole.section("audio")
    settings = config.numbers(
        sr="sample_rate", n_fft="fft_size", hop_length="hop_length", win_length="win_length"
    )
    settings |= config.numbers(n_mels="num_mels", fmin="mel_fmin", fmax="mel_fmax")
    if not config.has("signal_norm") and "vits" in whole.text("model").lower():
        return {"preset": "vits", **settings}
    if not config.has("fft_size") and config.number("num_freq"):
        settings["n_fft"] = 2 * config.number("num_freq") - 2
    if "hop_length" not in settings and config.number("frame_shift_ms"):
        shift = config.number("frame_shift_ms")
        settings["hop_length"] = int(shift / 1000 * settings.get("sr", 22050))
        settings["win_length"] = int(
            settings["hop_length"] * config.number("frame_length_ms", 4 * shift) / shift
        )
    settings |= config.numbers(preemphasis="preemphasis") | {
        "pad_mode": config.text("stft_pad_mode", "reflect")
    }
    return {"preset": "coqui", **settings, **_translate_coqui_values(config)}


def _translate_parallel_wavegan(config: Section) -> dict[str, Any]:
    """Translate Parallel WaveGAN's config."""
    settings = config.numbers(
        sr="sampling_rate", n_fft="fft_size", hop_length="hop_size", win_length="win_length"
    )
    settings |= config.numbers(n_mels="num_mels", fmin="fmin", fmax="fmax")
    base = config.number("log_base") if config.has("log_base") else 10
    if base not in (None, 10):
        settings["value_scale"] = 1 / math.log(base)
    scale = "log10" if base == 10 else "ln"
    return {
        "preset": "parallel-wavegan",
        **settings,
        "window": config.text("window", "hann"),
        "scale": scale,
    }


def _translate_espnet(whole: Section) -> dict[str, Any]:
    """Translate an ESPnet config. Synthesisers take log10 of magnitudes, the rest ln of powers."""
    is_tts = whole.has("feats_extract_conf")
    config = whole.section("feats_extract_conf" if is_tts else "frontend_conf")
    kind = whole.text("feats_extract", "fbank") if is_tts else whole.text("frontend", "default")
    settings: dict[str, Any] = {"preset": "parallel-wavegan", "sr": 16000}
    if not is_tts:
        settings |= {
            "n_fft": 512,
            "hop_length": 128,
            "fmin": 0,
            "fmax": 0,
            "power": 2,
            "scale": "ln",
        }
    settings |= config.numbers(
        sr="fs", n_fft="n_fft", hop_length="hop_length", win_length="win_length"
    )
    settings |= config.numbers(n_mels="n_mels", fmin="fmin", fmax="fmax")
    settings |= {"window": config.text("window", "boxcar" if config.has("window") else "hann")}
    settings |= {"center": config.flag("center", True), "htk": config.flag("htk", False)}
    if config.flag("normalized", False):
        settings["normalize"] = "frame-length"
    if kind in ("spectrogram", "linear_spectrogram"):
        for name in (*FREQUENCY_LIMITS, "htk"):
            settings.pop(name, None)
        settings |= {"n_mels": 0, "scale": "log10" if kind == "spectrogram" else "linear"}
    elif kind not in ("fbank", "default"):
        raise InputError(f"its features are {kind!r}, which is no spectrogram that is known.")
    if whole.text("normalize") == "global_mvn":
        report(
            warning(
                "model-normalises",
                "this model normalises its features. For an array that it has normalised, give "
                "--stats.",
            )
        )
    return settings


class ConfigFamily(NamedTuple):
    """A project whose configs we know: how to tell one, and how to turn it into our settings."""

    name: str
    recognises: Callable[[Section], bool]
    translate: Callable[[Section], dict[str, Any]]


#: The first that recognises a config translates it.
FAMILIES = (
    ConfigFamily("Kaldi", lambda config: config.has("--"), _translate_kaldi),
    ConfigFamily(
        "Hugging Face", lambda config: config.has("feature_extractor_type"), _translate_hugging_face
    ),
    ConfigFamily(
        "VITS", lambda config: config.section("data").has("filter_length"), _translate_vits
    ),
    ConfigFamily(
        "Coqui",
        lambda config: config.section("audio").has("num_mels", "sample_rate"),
        _translate_coqui,
    ),
    ConfigFamily(
        "Parallel WaveGAN",
        lambda config: config.has("fft_size", "hop_size"),
        _translate_parallel_wavegan,
    ),
    ConfigFamily(
        "HiFi-GAN", lambda config: config.has("n_fft", "hop_size", "num_mels"), _translate_hifigan
    ),
    ConfigFamily(
        "ESPnet",
        lambda config: config.has("feats_extract_conf") or config.has("frontend_conf"),
        _translate_espnet,
    ),
)


def translate_config(document: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the name of a config's family, and the checked settings that it stands for."""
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
        "features. For one of specinvert's own, use -config; else try `specinvert match`."
    )
