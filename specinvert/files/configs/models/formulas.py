"""The few conventions that take arithmetic. Each is given the settings so far, and adds to them."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from specinvert.files.configs.models.lookup import Lookup
from specinvert.files.configs.models.parsing import CLASS
from specinvert.settings.vocabulary import OWN_MEANS, OWN_STATS

Found = Mapping[str, Any]
#: Kaldi's programs for other features take the same options for their frames.
_OTHER_KALDI_PROGRAMS = re.compile("plp|pitch|vad|cmvn|decode")
_NEMO_GUARDS = {"tiny": float(np.finfo("float32").tiny), "eps": float(np.finfo("float32").eps)}


def _read_log_base(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow `log_base`, where null means the natural logarithm."""
    key = config.first_at_home(["log_base", "mel_base"])
    if key is None or found.get("n_mels") == 0:
        return {}
    if key.word in ("null", "e"):
        return {"scale": "ln"}
    if key.number() == 10:
        return {"scale": "log10"}
    return {"scale": "ln", "value_scale": 1 / math.log(key.number())}


def _read_kaldi(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow an FFT that is not rounded up, and name a file that is for another program."""
    program = config.key(CLASS)
    if program and _OTHER_KALDI_PROGRAMS.search(program.word):
        is_also_ours = "fbank" in program.word or "mfcc" in program.word
        if not is_also_ours:
            config.unfollowed.append(program)
    if config.flag("round_to_power_of_two", True):
        return {}
    return {"n_fft": int(found.get("sr", 16000) * config.number("frame_length", 25) / 1000)}


def _read_ast(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow AST's mean and deviation. It divides by twice the deviation."""
    mean = config.number("mean", -4.2677393)
    deviation = config.number("std", 4.5689974)
    if not config.flag("do_normalize", True):
        return {"value_scale": 1, "value_offset": 0}
    scale = 1 / (2 * deviation)
    return {"value_scale": scale, "value_offset": -mean * scale}


def _read_speech2text(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow which of its own statistics a clip is normalised by."""
    by_means = config.flag("normalize_means", True)
    by_deviations = config.flag("normalize_vars", True)
    if not config.flag("do_ceptral_normalize", True) or not (by_means or by_deviations):
        return {}
    if by_means and by_deviations:
        return {"stats": OWN_STATS}
    if by_means:
        return {"stats": OWN_MEANS}
    config.leave("normalize_means")
    return {"stats": OWN_STATS}


def _read_matcha(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow the mean and the deviation of Matcha's corpus."""
    mean = config.number("data_statistics.mel_mean", 0)
    return {"rescale": [mean, config.number("data_statistics.mel_std", 1)]}


def _read_speechbrain(config: Lookup, found: Found) -> dict[str, Any]:
    """Round times to the nearest sample, as SpeechBrain does, where ours would round down."""
    samples_in_ms = found.get("sr", 16000) / 1000
    return {
        "win_length": round(samples_in_ms * config.number("win_length", 25)),
        "hop_length": round(samples_in_ms * config.number("hop_length", 10)),
    }


def _read_nemo(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow how NeMo keeps its logarithm from zero: by a sum, or by a floor."""
    guard = _NEMO_GUARDS.get(config.word("log_zero_guard_value"))
    guard = guard or config.number("log_zero_guard_value", 2**-24)
    is_floor = config.word("log_zero_guard_type") == "clamp"
    if not config.flag("log", True):
        return {"scale": "linear", "log_offset": 0}
    if is_floor:
        return {"amin": guard, "log_offset": 0}
    return {"log_offset": guard}


def _read_parallel_wavegan(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow a rate of the features' own. The hop is still written at the rate of the audio."""
    settings = _read_log_base(config, found)
    rate = config.number("sampling_rate_for_feats", 0)
    if rate:
        settings["sr"] = rate
        settings["hop_length"] = config.number("hop_size", 256) * rate // found.get("sr", 22050)
    return settings


def _read_coqui_sizes(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow the bins and the times that Coqui's older configs have in place of sizes."""
    settings: dict[str, Any] = {}
    bins = config.number("num_freq", 0)
    if bins and "n_fft" not in found:
        settings["n_fft"] = 2 * bins - 2
    shift = config.number("frame_shift_ms", 0)
    if shift and not config.number("hop_length", 0):
        hop = int(shift / 1000 * found.get("sr", 22050))
        settings["hop_length"] = hop
        settings["win_length"] = int(hop * config.number("frame_length_ms", 4 * shift) / shift)
    return settings


def _read_coqui_values(config: Lookup) -> dict[str, Any]:
    """Follow Coqui's scaling: a logarithm times spec_gain, which is then mapped to a range."""
    gain = config.number("spec_gain", 20) / 20
    if config.word("log_func") == "np.log":
        gain *= math.log(10)
    settings = {"value_scale": gain, "value_offset": 0, "clip": [-1e9, 1e9]}
    if not config.flag("do_amp_to_db_mel", True):
        gain = 1
        settings |= {"scale": "linear", "value_scale": gain}

    top = config.number("max_norm", 4)
    bottom = -top if config.flag("symmetric_norm", True) else 0
    lowest_db = config.number("min_level_db", -100)
    reference_db = config.number("ref_level_db", 20)
    is_clipped = config.flag("clip_norm", True)
    has_statistics = bool(config.word("stats_path"))
    if not config.flag("signal_norm", True):
        return settings
    if has_statistics:
        config.leave("stats_path")
        return settings | {"stats": OWN_STATS}
    step = (top - bottom) / -lowest_db
    settings["value_scale"] = gain * step
    settings["value_offset"] = bottom - step * (reference_db + lowest_db)
    if is_clipped:
        settings["clip"] = [bottom, top]
    return settings


def _read_coqui(config: Lookup, found: Found) -> dict[str, Any]:
    """Follow Coqui's sizes and values."""
    return _read_coqui_sizes(config, found) | _read_coqui_values(config)


FORMULAS: dict[str, Callable[[Lookup, Found], dict[str, Any]]] = {
    "ast": _read_ast,
    "coqui": _read_coqui,
    "kaldi": _read_kaldi,
    "log_base": _read_log_base,
    "matcha": _read_matcha,
    "nemo": _read_nemo,
    "parallel_wavegan": _read_parallel_wavegan,
    "speech2text": _read_speech2text,
    "speechbrain": _read_speechbrain,
}
