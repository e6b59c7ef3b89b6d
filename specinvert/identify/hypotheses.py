"""Settings that might have made an array, before the evidence is weighed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from specinvert.checks.appearance import looks_normalised
from specinvert.checks.excerpts import (
    excerpt,
    levelled,
    lie_around_zero,
    neighbour_correlation,
    tilt,
)
from specinvert.checks.shapes import MEL_COUNTS, are_usual_bins
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.settings.vocabulary import FREQUENCY_FIRST
from specinvert.types import Array

_MOST_BANDS, _MOST_CEPSTRA = 512, 128
# Log odds, against a preset as its program has it.
_OTHER_ROWS, _OTHER_LAYOUT, _OTHER_RATE, _ODD_ROWS, _VARIANT = -4.0, -2.0, -3.0, -4.0, -1.0
_RARE = -0.9
COMMON_PRESETS = (
    "tacotron2",
    "hifigan",
    "vits",
    "librosa-mel",
    "whisper",
    "kaldi",
    "autovc",
    "vocos",
)
_USUAL_ROWS = {"kaldi": (40, 64, 80), "lhotse": (40,), "kaldi-mfcc": (20, 40), "nemo": (64, 128)}
_USUAL_ROWS |= {"librosa-mel": (40, 64, 80, 256), "torchaudio-mel": (40, 64, 80)}
_USUAL_ROWS |= {"librosa-mfcc": (12, 13, 30, 40), "python-speech-features": (40, 64, 80)}
_OF_ANY_BANK = ("hop_length", "n_fft", "win_length", "window", "fmin", "fmax", "htk", "norm")
_OF_ANY_CQT = ("hop_length", "fmin", "bins_per_octave")


@dataclass(frozen=True)
class Hypothesis:
    settings: Mapping[str, Any]
    #: Log odds so far.
    score: float = 0.0
    #: What nothing in an array of this kind can show, or did not in this one.
    guessed: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()

    def changed(self, score: float, *guessed: str, **settings: Any) -> "Hypothesis":
        names = (*self.guessed, *guessed)
        return Hypothesis({**self.settings, **settings}, self.score + score, names, self.reasons)


@dataclass(frozen=True, eq=False)
class LayoutView:
    """An array in one layout."""

    array: InputArray
    layout: Layout
    #: An excerpt of (frames, rows), with the rows in their stored order.
    values: Array

    @classmethod
    def of(cls, array: InputArray, layout: Layout) -> "LayoutView":
        return cls(array, layout, excerpt(array, layout))

    @property
    def rows(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def looks_normalised(self) -> bool:
        return lie_around_zero(self.values) and bool(self.array.low < -self.values.std())

    @cached_property
    def is_within_unit(self) -> bool:
        """As decibels are that were mapped to 0 to 1, which any range of them may have been."""
        return looks_normalised(self.array) and levelled(self.values) is self.values

    @cached_property
    def looks_cepstral(self) -> bool:
        return neighbour_correlation(levelled(self.values)) < 0.5 and self.array.low < 0


def _odds(name: str) -> float:
    return -0.1 * COMMON_PRESETS.index(name) if name in COMMON_PRESETS else _RARE


def _with_rows(name: str, view: LayoutView) -> Iterator[Hypothesis]:
    own, rows = preset_settings(name), view.rows
    found = Hypothesis({"preset": name}, _odds(name), _OF_ANY_BANK)
    if own.get("transform") == "cqt":
        for per_octave in 12, 24, 36, 48:
            if rows % per_octave == 0 and 3 <= rows // per_octave <= 9:
                sizes = {"bins_per_octave": per_octave} if per_octave != 12 else {}
                score = _RARE if rows == 7 * per_octave else _OTHER_ROWS
                yield Hypothesis({"preset": name, **sizes}, score, _OF_ANY_CQT)
        return
    key = "n_mfcc" if "n_mfcc" in own else "n_mels"
    if key not in own or rows > (_MOST_CEPSTRA if key == "n_mfcc" else _MOST_BANDS):
        return
    found = found.changed(0, *["n_mels"] * (key == "n_mfcc"))
    usual = (own[key], *_USUAL_ROWS.get(name, ()))
    if rows == own[key]:
        yield found
    elif (
        name.startswith("kaldi") and {rows - 1, rows - 3, rows - 4} & {*usual} and rows not in usual
    ):
        yield found.changed(_VARIANT)  # energy and pitch are recognised on reading
    elif rows in usual or not (are_usual_bins(rows) and rows > 128):
        odds = _VARIANT if rows in usual else _OTHER_ROWS + _ODD_ROWS * (rows not in MEL_COUNTS)
        more_bands = {"n_mels": rows} if rows > own["n_mels"] else {}
        if name in COMMON_PRESETS or rows in usual or key == "n_mfcc":
            yield found.changed(odds, **more_bands | {key: rows})


def _variants(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """A program that stores powers leaves the logarithm to its user."""
    name = found.settings["preset"]
    own = preset_settings(name)
    if own.get("stats") or view.looks_normalised:
        if (
            view.looks_normalised
            and own.get("scale") in ("ln", "log10")
            and "value_scale" not in own
        ):
            lost = {} if own.get("stats") else {"stats": "own"}
            yield found.changed(4 + _VARIANT * bool(lost), "stats", **lost)
        if own.get("stats"):
            return
    yield found
    if "scale" not in own and "exponent" not in own:
        yield found.changed(0, scale="db", **({"ref": "max"} if view.array.high == 0 else {}))
        if "n_mels" in own:
            yield found.changed(_VARIANT, scale="ln")
            yield found.changed(2 * _VARIANT, scale="log10")
            yield found.changed(2 * _VARIANT, power=1)
    if name == "librosa-mfcc":
        decibels = {"scale": "db", "amin": 1e-10, "top_db": 80}
        odds = 0 if view.rows == 40 else _OTHER_ROWS
        yield found.changed(odds, preset="torchaudio-mel", n_mfcc=view.rows, **decibels)
    if name == "librosa-mel" and view.is_within_unit:
        yield found.changed(0, scale="db", ref="max", value_scale=1 / 80, value_offset=1)


def of_presets(view: LayoutView, known: RequestedSettings) -> Iterator[Hypothesis]:
    """For mel bands, cepstra and constant-Q bins."""
    if view.array.is_complex or view.layout.trailing == 2:
        names = ["librosa-cqt"]
    else:
        names = preset_names()
    is_picture = view.array.white > 1 or "value_range" in known
    is_rising = tilt(levelled(view.values)) < 0 and not view.looks_cepstral
    for name in [known["preset"]] if "preset" in known else names:
        own = preset_settings(name)
        if own.get("truncate", False) != (view.array.white == 255 and "value_range" not in known):
            continue
        odds = _OTHER_LAYOUT * (own.get("layout", FREQUENCY_FIRST) != view.layout.layout)
        if "sr" in known.said and own.get("sr") != known["sr"]:
            odds += _VARIANT if name.startswith(("librosa", "torchaudio")) else _OTHER_RATE
        turned = {"layout": view.layout.layout} if own.get("layout") != view.layout.layout else {}
        for found in _with_rows(name, view):
            for variant in _variants(found.changed(odds, **turned), view):
                yield variant
                if is_rising and not is_picture and "n_mfcc" not in own and "n_mels" in own:
                    yield variant.changed(-5, "flip", flip=True)
