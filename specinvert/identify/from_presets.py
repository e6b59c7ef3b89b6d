"""Hypotheses for mel bands, cepstra and constant-Q bins: the presets, and their usual variants."""

import math
from collections.abc import Iterator

from specinvert.checks.excerpts import levelled, tilt
from specinvert.checks.shapes import MEL_COUNTS, are_usual_bins
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.own_mels import GUESSED_OF_BANKS
from specinvert.identify.views import LayoutView
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import is_constant_q, preset_names, preset_settings, preset_traits
from specinvert.settings.vocabulary import FREQUENCY_FIRST, NO_STATS, OWN_STATS

MOST_BANDS = 512
_MOST_CEPSTRA = 128
_MOST_AMBIGUOUS_ROWS = 128  # above it, as many rows as a usual FFT has are taken for its bins
#: What an energy, three rows of pitch, or both add to a frame.
_ADDED_ROWS = (1, 3, 4)

_BINS_PER_OCTAVE = (12, 24, 36, 48)
_DEFAULT_BINS_PER_OCTAVE = 12
_FEWEST_OCTAVES = 3
_DEFAULT_OCTAVES = 7
_MOST_OCTAVES = 9

_MAPPINGS = ("value_scale", "rescale")
_RARE_RANK = 16  # in popularity, of a preset that states none
_GUESSED_OF_CQTS = ("hop_length", "fmin", "bins_per_octave")


def _start_from(name: str, guessed: tuple[str, ...]) -> Hypothesis:
    """Return the hypothesis of a preset as its program has it."""
    rank = preset_traits(name).popularity_rank or _RARE_RANK
    return Hypothesis({"preset": name}, guessed).noting("rare-preset", math.log(rank))


def _row_setting(name: str) -> str:
    """Name the setting that counts a preset's rows."""
    return "n_mfcc" if preset_settings(name).get("n_mfcc") else "n_mels"


def _adapt_constant_q(name: str, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield a constant-Q preset at each resolution that makes the rows whole octaves."""
    for bins_per_octave in _BINS_PER_OCTAVE:
        octaves, left_over = divmod(view.rows, bins_per_octave)
        if left_over or not _FEWEST_OCTAVES <= octaves <= _MOST_OCTAVES:
            continue
        found = _start_from(name, _GUESSED_OF_CQTS)
        found = found.noting("other-rows", octaves != _DEFAULT_OCTAVES)
        if bins_per_octave != _DEFAULT_BINS_PER_OCTAVE:
            found = found.changed(bins_per_octave=bins_per_octave)
        yield found


def _adapt_bank(name: str, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield a preset of bands or cepstra with the view's rows, if that is believable."""
    own = preset_settings(name)
    traits = preset_traits(name)
    setting = _row_setting(name)
    is_cepstral = setting == "n_mfcc"
    most_rows = _MOST_CEPSTRA if is_cepstral else MOST_BANDS
    rows, left_over = divmod(view.rows, own.get("frame_stack", 1))
    if not own.get("n_mels") or rows > most_rows or left_over:
        return
    found = _start_from(name, GUESSED_OF_BANKS)
    if is_cepstral:
        found = found.changed("n_mels")

    sizes = {setting: rows}
    if is_cepstral and rows > own["n_mels"]:
        sizes = {"n_mels": rows, "n_mfcc": rows}
    usual_rows = (own[setting], *traits.other_usual_rows)
    are_bins = rows > _MOST_AMBIGUOUS_ROWS and are_usual_bins(rows)
    if rows == own[setting]:
        yield found
    elif rows in usual_rows:
        yield found.noting("other-usual-rows").changed(**sizes)
    elif traits.may_add_energy_and_pitch and any(rows - n in usual_rows for n in _ADDED_ROWS):
        yield found.noting("other-usual-rows")  # those rows are recognised on reading
    elif (traits.is_common or is_cepstral) and not are_bins:
        found = found.noting("other-rows").changed(**sizes)
        if rows in MEL_COUNTS:
            yield found
        elif view.may_be_odd_bands or is_cepstral:
            yield found.noting("odd-rows")


def _vary_scale(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield the usual scales for a program that stores powers, and leaves the rest to its user."""
    if view.array.high == 0:
        yield found.changed(scale="db", ref="max")
    else:
        yield found.changed(scale="db")
    if "n_mels" in preset_settings(found.settings["preset"]):
        yield found.noting("other-scale").changed(scale="ln")
        yield found.noting("other-scale").changed(scale="log10")
        yield found.noting("other-scale").changed(power=1)


def _vary_values(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield a preset's hypothesis with each way in which its values may have been stored."""
    name = found.settings["preset"]
    own = preset_settings(name)
    traits = preset_traits(name)
    is_plain_log = own.get("scale") in ("ln", "log10") and own.keys().isdisjoint(_MAPPINGS)
    is_unscaled = own.keys().isdisjoint({"scale", "exponent", "pcen"})
    if not is_word(own.get("stats", NO_STATS), NO_STATS):
        if view.looks_normalised and is_plain_log:
            yield found.noting("normalised").changed("stats")
        return
    if view.own_rescale and "value_scale" not in own:
        if is_unscaled:  # no logarithm can be told from another now
            yield found.noting("normalised").changed(scale="db", rescale=view.own_rescale)
        return
    if view.looks_normalised and is_plain_log:
        normalised = found.noting("normalised").changed("stats", stats=OWN_STATS)
        yield normalised.noting("other-scale", not traits.is_often_normalised)

    yield found
    if is_unscaled:
        yield from _vary_scale(found, view)
    if traits.lookalike:
        setting = _row_setting(name)
        alike = found.noting("other-rows", view.rows != traits.lookalike.get(setting))
        yield alike.changed(**{**traits.lookalike, setting: view.rows})
    if traits.unit_mapping and view.is_within_unit:
        yield found.changed(**traits.unit_mapping)


def _add_layout_and_rate(
    found: Hypothesis, view: LayoutView, known: RequestedSettings
) -> Hypothesis:
    """Add the view's layout, and note a layout or a rate that is not the preset's."""
    name = found.settings["preset"]
    own = preset_settings(name)
    layout = view.layout.layout
    found = found.noting("other-layout", own.get("layout", FREQUENCY_FIRST) != layout)
    if "sr" in known.said and own.get("sr") != known["sr"]:
        is_library = preset_traits(name).is_used_at_any_rate
        found = found.noting("other-library-rate" if is_library else "other-model-rate")
    if own.get("layout") == layout:
        return found
    return found.changed(layout=layout)


def _list_possible_presets(view: LayoutView, known: RequestedSettings) -> list[str]:
    """Name the presets that store the array's type of number."""
    if "preset" in known:
        names = [known["preset"]]
    elif view.is_complex:  # bands have no phase
        names = [name for name in preset_names() if is_constant_q(name)]
    else:
        names = preset_names()
    are_bytes = view.array.white == 255 and "value_range" not in known
    return [name for name in names if preset_settings(name).get("truncate", False) == are_bytes]


def propose_from_presets(view: LayoutView, known: RequestedSettings) -> Iterator[Hypothesis]:
    """Yield each preset that might give the view's rows as bands, cepstra or constant-Q bins."""
    is_picture = view.array.white > 1 or "value_range" in known
    is_rising = tilt(levelled(view.values)) < 0 and not view.looks_cepstral
    for name in _list_possible_presets(view, known):
        may_be_flipped = is_rising and not is_picture and preset_traits(name).is_common
        adapt = _adapt_constant_q if is_constant_q(name) else _adapt_bank
        for found in adapt(name, view):
            for variant in _vary_values(_add_layout_and_rate(found, view, known), view):
                yield variant
                if may_be_flipped:
                    yield variant.noting("flipped").changed("flip", flip=True)
