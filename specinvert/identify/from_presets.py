"""Hypotheses for mel bands, cepstra and constant-Q bins: the presets, and their usual variants.

Constants that end in `_ODDS` are log odds, against the commonest preset as its program has it.
"""

from collections.abc import Iterator

from specinvert.checks.excerpts import levelled, tilt
from specinvert.checks.shapes import MEL_COUNTS, are_usual_bins
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.views import LayoutView
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import is_constant_q, preset_names, preset_settings, preset_traits
from specinvert.settings.vocabulary import FREQUENCY_FIRST, NO_STATS, OWN_STATS

_MOST_BANDS = 512
_MOST_CEPSTRA = 128
_MOST_AMBIGUOUS_ROWS = 128  # above it, as many rows as a usual FFT has are taken for its bins
#: What an energy, three rows of pitch, or both add to a frame.
_ADDED_ROWS = (1, 3, 4)

_BINS_PER_OCTAVE = (12, 24, 36, 48)
_DEFAULT_BINS_PER_OCTAVE = 12
_FEWEST_OCTAVES = 3
_DEFAULT_OCTAVES = 7
_MOST_OCTAVES = 9

_POPULARITY_ODDS = -0.1  # for each place down the list of common presets
_RARE_PRESET_ODDS = -0.9
_USUAL_ROWS_ODDS = -1.0  # for another number that the program's users often choose
_OTHER_ROWS_ODDS = -4.0
_ODD_ROWS_ODDS = -8.0  # for a number that is no usual count of bands either
_OTHER_LAYOUT_ODDS = -2.0
_OTHER_LIBRARY_RATE_ODDS = -1.0
_OTHER_MODEL_RATE_ODDS = -3.0
_OWN_STATS_ODDS = 4  # for a preset that normalises, where the rows look normalised
_ADDED_STATS_ODDS = 3  # and for one whose user would have done it
_NATURAL_LOG_ODDS = -1.0
_LOG10_ODDS = -2.0
_MAGNITUDE_ODDS = -2.0
_FLIP_ODDS = -5

# The settings that no array of the kind shows.
_GUESSED_OF_BANKS = ("hop_length", "n_fft", "win_length", "window", "fmin", "fmax", "htk", "norm")
_GUESSED_OF_CQTS = ("hop_length", "fmin", "bins_per_octave")


def _popularity_odds(name: str) -> float:
    """Return the log odds of a preset, before any array is seen."""
    traits = preset_traits(name)
    if traits.is_common:
        return _POPULARITY_ODDS * (traits.popularity_rank - 1)
    return _RARE_PRESET_ODDS


def _row_setting(name: str) -> str:
    """Name the setting that counts a preset's rows."""
    return "n_mfcc" if preset_settings(name).get("n_mfcc") else "n_mels"


def _adapt_constant_q(name: str, rows: int) -> Iterator[Hypothesis]:
    """Yield a constant-Q preset at each resolution that makes the rows whole octaves."""
    for bins_per_octave in _BINS_PER_OCTAVE:
        octaves, left_over = divmod(rows, bins_per_octave)
        if left_over or not _FEWEST_OCTAVES <= octaves <= _MOST_OCTAVES:
            continue
        odds = _RARE_PRESET_ODDS if octaves == _DEFAULT_OCTAVES else _OTHER_ROWS_ODDS
        found = Hypothesis({"preset": name}, odds, _GUESSED_OF_CQTS)
        if bins_per_octave != _DEFAULT_BINS_PER_OCTAVE:
            found = found.changed(0, bins_per_octave=bins_per_octave)
        yield found


def _adapt_bank(name: str, rows: int) -> Iterator[Hypothesis]:
    """Yield a preset of bands or cepstra with so many rows, if that is believable."""
    own = preset_settings(name)
    traits = preset_traits(name)
    setting = _row_setting(name)
    is_cepstral = setting == "n_mfcc"
    most_rows = _MOST_CEPSTRA if is_cepstral else _MOST_BANDS
    if not own.get("n_mels") or rows > most_rows:
        return
    found = Hypothesis({"preset": name}, _popularity_odds(name), _GUESSED_OF_BANKS)
    if is_cepstral:
        found = found.changed(0, "n_mels")

    sizes = {setting: rows}
    if is_cepstral and rows > own["n_mels"]:
        sizes = {"n_mels": rows, "n_mfcc": rows}
    usual_rows = (own[setting], *traits.other_usual_rows)
    are_bins = rows > _MOST_AMBIGUOUS_ROWS and are_usual_bins(rows)
    if rows == own[setting]:
        yield found
    elif rows in usual_rows:
        yield found.changed(_USUAL_ROWS_ODDS, **sizes)
    elif traits.may_add_energy_and_pitch and any(rows - n in usual_rows for n in _ADDED_ROWS):
        yield found.changed(_USUAL_ROWS_ODDS)  # those rows are recognised on reading
    elif (traits.is_common or is_cepstral) and not are_bins:
        yield found.changed(_OTHER_ROWS_ODDS if rows in MEL_COUNTS else _ODD_ROWS_ODDS, **sizes)


def _vary_scale(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield the usual scales for a program that stores powers, and leaves the rest to its user."""
    if view.array.high == 0:
        yield found.changed(0, scale="db", ref="max")
    else:
        yield found.changed(0, scale="db")
    if "n_mels" in preset_settings(found.settings["preset"]):
        yield found.changed(_NATURAL_LOG_ODDS, scale="ln")
        yield found.changed(_LOG10_ODDS, scale="log10")
        yield found.changed(_MAGNITUDE_ODDS, power=1)


def _vary_values(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield a preset's hypothesis with each way in which its values may have been stored."""
    name = found.settings["preset"]
    own = preset_settings(name)
    traits = preset_traits(name)
    is_plain_log = own.get("scale") in ("ln", "log10") and "value_scale" not in own
    if not is_word(own.get("stats", NO_STATS), NO_STATS):
        if view.looks_normalised and is_plain_log:
            yield found.changed(_OWN_STATS_ODDS, "stats")
        return
    if view.looks_normalised and is_plain_log:
        yield found.changed(_ADDED_STATS_ODDS, "stats", stats=OWN_STATS)

    yield found
    if "scale" not in own and "exponent" not in own:
        yield from _vary_scale(found, view)
    if traits.lookalike:
        setting = _row_setting(name)
        odds = 0 if view.rows == traits.lookalike.get(setting) else _OTHER_ROWS_ODDS
        yield found.changed(odds, **{**traits.lookalike, setting: view.rows})
    if traits.unit_mapping and view.is_within_unit:
        yield found.changed(0, **traits.unit_mapping)


def _add_layout_and_rate(
    found: Hypothesis, view: LayoutView, known: RequestedSettings
) -> Hypothesis:
    """Add the view's layout, and the odds against a layout or a rate that is not the preset's."""
    name = found.settings["preset"]
    own = preset_settings(name)
    layout = view.layout.layout
    odds = 0.0
    if own.get("layout", FREQUENCY_FIRST) != layout:
        odds += _OTHER_LAYOUT_ODDS
    if "sr" in known.said and own.get("sr") != known["sr"]:
        is_library = preset_traits(name).is_used_at_any_rate
        odds += _OTHER_LIBRARY_RATE_ODDS if is_library else _OTHER_MODEL_RATE_ODDS
    if own.get("layout") == layout:
        return found.changed(odds)
    return found.changed(odds, layout=layout)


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
        own = preset_settings(name)
        may_be_flipped = is_rising and not is_picture and "n_mels" in own and "n_mfcc" not in own
        adapt = _adapt_constant_q if is_constant_q(name) else _adapt_bank
        for found in adapt(name, view.rows):
            for variant in _vary_values(_add_layout_and_rate(found, view, known), view):
                yield variant
                if may_be_flipped:
                    yield variant.changed(_FLIP_ODDS, "flip", flip=True)
