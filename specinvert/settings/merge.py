"""The one rule of precedence among flags, configs, presets and what a file stores."""

from collections.abc import Mapping
from typing import Any

from specinvert.notes import Note, warning
from specinvert.settings.kinds import canonical, is_array, is_same
from specinvert.settings.origins import Entry, OpenSettings, Origin
from specinvert.settings.presets import PresetTraits, preset_settings, preset_traits
from specinvert.settings.transforms import TRANSFORM_KINDS, TransformKind
from specinvert.settings.vocabulary import DECLARED, UNCENTERED_FRAMINGS

Values = Mapping[str, Any]
NOTHING: Values = {}
_DEFAULTS = {name: entry.default for name, entry in DECLARED.items() if entry.default is not None}
#: Settings that say the same thing in two ways: a higher layer's choice replaces both.
_RIVALS = [{"hop_length", "overlap"}, {"center", "framing", "padding"}, {"n_mels", "mel_basis"}]


class RequestedSettings(OpenSettings):
    """What is asked of a run. It is immutable, and `resolve` fills the gaps that it leaves."""

    @property
    def transform_kind(self) -> TransformKind:
        """The kind of transform that is asked for."""
        return TRANSFORM_KINDS[self["transform"]]

    @property
    def has_bands(self) -> bool:
        """Whether the rows are said to be mel bands, or cepstra of them."""
        return self.get("n_mels", 0) > 0 or "mel_basis" in self

    @property
    def preset_traits(self) -> PresetTraits:
        """What is known of the preset's program, if there is a preset."""
        if "preset" in self:
            return preset_traits(self["preset"])
        return PresetTraits()

    def with_defaults(self, **values: Any) -> "RequestedSettings":
        """Fill in those of these settings that have no value yet."""
        return self._filled(Origin.DEFAULT, values)

    def with_implied(self, source: str, **values: Any) -> "RequestedSettings":
        """Fill in settings that follow from the setting `source`, and so share its origin."""
        return self._filled(self.origin(source), values)

    def _filled(self, origin: Origin, values: Values) -> "RequestedSettings":
        added = {name: Entry(value, origin) for name, value in values.items()}
        return RequestedSettings({**added, **self.entries})

    def with_values(self, **values: Any) -> "RequestedSettings":
        """Replace values and keep their origins, as when a time becomes a number of samples."""
        replaced = {name: Entry(value, self.origin(name)) for name, value in values.items()}
        return RequestedSettings({**self.entries, **replaced})

    def without(self, *names: str) -> "RequestedSettings":
        """Leave these settings open."""
        kept = {name: entry for name, entry in self.entries.items() if name not in names}
        return RequestedSettings(kept)


def merge(
    *given: Values, stored: Values = NOTHING, fallback: Values = NOTHING
) -> RequestedSettings:
    """Join the layers of settings.

    Parameters
    ----------
    *given
        What the user gives. A later mapping beats an earlier one: a config, then flags.
    stored
        What the input says of itself.
    fallback
        Defaults that suit this input, such as the habits of its file type.
    """
    entries: dict[str, Entry] = {}
    for origin, layer in _layers(given, stored, fallback):
        _add_layer(entries, layer, origin)
    if entries["transform"].origin is Origin.DEFAULT:
        entries["transform"] = Entry(_implied_transform(entries), Origin.DEFAULT)
    return RequestedSettings(entries)


def _layers(
    given: tuple[Values, ...], stored: Values, fallback: Values
) -> list[tuple[Origin, Values]]:
    """List the layers, from the weakest to the strongest."""
    stored_preset = stored.get("preset")
    chosen_preset = stored_preset
    for layer in given:
        chosen_preset = layer.get("preset", chosen_preset)

    layers = [(Origin.DEFAULT, _DEFAULTS), (Origin.DEFAULT, fallback)]
    if stored_preset:
        layers.append((Origin.PRESET, preset_settings(stored_preset)))
    layers.append((Origin.STORED, stored))
    # A spectrogram that was made with this very preset knows better than the preset.
    if chosen_preset != stored_preset:
        layers.append((Origin.PRESET, preset_settings(chosen_preset)))
    return layers + [(Origin.GIVEN, layer) for layer in given]


def _add_layer(entries: dict[str, Entry], layer: Values, origin: Origin) -> None:
    """Lay settings over `entries`, and take out those that would contradict them."""
    lower = OpenSettings(entries)
    if "params" in lower:
        entries["params"] = Entry(_surviving_params(lower, layer), lower.origin("params"))
    for name in _contradicted(lower, layer):
        entries.pop(name, None)
    for name, value in layer.items():
        if name == "params":
            value = {**lower.get("params", {}), **value}
        entries[name] = Entry(value, origin)


def _contradicted(lower: Values, upper: Values) -> set[str]:
    """Name the lower settings that must go for the upper ones to hold."""
    names: set[str] = set()
    for rivals in _RIVALS:
        if rivals & upper.keys():
            names |= rivals
    only_centers = upper.get("center") and "framing" not in upper
    if only_centers and lower.get("framing") not in UNCENTERED_FRAMINGS:
        names.remove("framing")  # the two agree
    if ":" in upper.get("solver", ""):
        names.add("n_iter")  # the chain brings its own counts
    return names


def _surviving_params(lower: Values, upper: Values) -> dict[str, Any]:
    """Return the lower layer's solver parameters that still hold.

    A bare name beats a lower `solver.name`, and a solver that is replaced takes its own along.
    """
    replaced_solvers = _solver_names(lower) - _solver_names({**lower, **upper})
    surviving = {}
    for key, value in lower["params"].items():
        solver, _, name = key.rpartition(".")
        if solver not in replaced_solvers and name not in upper.get("params", {}):
            surviving[key] = value
    return surviving


def _solver_names(settings: Values) -> set[str]:
    """Name the solvers that would run, with a start that is one."""
    links = settings["solver"].split(",")
    init = settings.get("init", "pghi")
    links.append(init if isinstance(init, str) else "")
    return {canonical(link.partition(":")[0]) for link in links}


def _implied_transform(entries: Mapping[str, Entry]) -> str:
    """Choose the transform where nobody names one."""
    if "matrix" in entries:
        return "matrix"
    if "shifts" in entries:
        return "circular"
    return "stft"


def note_overrides(requested: RequestedSettings, stored: Values) -> list[Note]:
    """Warn of values that a flag or a preset puts in place of the spectrogram's own."""
    overriding = requested.coming_from(Origin.GIVEN, Origin.PRESET)
    changes = [
        f"{name} {_shown(value)} with {_shown(overriding[name])}"
        for name, value in stored.items()
        if name in overriding and not is_same(value, overriding[name])
    ]
    if not changes:
        return []
    template = "overriding what the spectrogram stores: {changes}."
    return [warning("overridden", template, changes="; ".join(changes))]


def have_same_values(first: Values, second: Values) -> bool:
    """Say whether two mappings hold the same settings."""
    names = first.keys() | second.keys()
    return all(is_same(first.get(name), second.get(name)) for name in names)


def _shown(value: Any) -> str:
    """Put a value into words."""
    return "an array" if is_array(value) else str(value)
