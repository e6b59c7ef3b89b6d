"""The one rule of precedence, and where each value came from."""

from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import Any, NamedTuple

from specinvert.errors import InputError, warn
from specinvert.settings.kinds import canonical, is_array
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import DECLARED, applies

Values = Mapping[str, Any]
NOTHING: Values = {}
_DEFAULTS = {name: entry.default for name, entry in DECLARED.items() if entry.default is not None}
# Settings that say the same thing in two ways: a higher layer's choice replaces both.
_RIVALS = [{"hop_length", "overlap"}, {"center", "framing"}, {"n_mels", "mel_basis"}]
UNPADDED = (
    "unpadded",
    "window",
    "kaldi",
    "completed",
)  # the framings that `center` false stands beside


class Origin(StrEnum):
    GIVEN = "given"  # a flag, a keyword or a config
    PRESET = "preset"
    STORED = "stored"  # by the input
    MEASURED = "measured"  # the array leaves no choice
    GUESSED = "guessed"  # the array suggests it
    DEFAULT = "default"


class Entry(NamedTuple):
    value: Any
    origin: Origin


class RequestedSettings(Mapping[str, Any]):
    """The settings that have a value, each with its origin. Immutable."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries

    def __getitem__(self, name: str) -> Any:
        return self.entries[name].value

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def origin(self, name: str) -> Origin:
        return self.entries[name].origin if name in self.entries else Origin.DEFAULT

    def coming_from(self, *origins: Origin) -> dict[str, Any]:
        return {
            name: entry.value for name, entry in self.entries.items() if entry.origin in origins
        }

    @property
    def said(self) -> dict[str, Any]:
        """What the user, a preset or the input states."""
        return self.coming_from(Origin.GIVEN, Origin.PRESET, Origin.STORED)

    def is_firm(self, name: str) -> bool:
        """Whether it holds whatever the array suggests. A preset's value does not."""
        return self.origin(name) in (Origin.GIVEN, Origin.STORED)

    def _filled(self, origin: Origin, values: Values) -> "RequestedSettings":
        return RequestedSettings(
            {**{k: Entry(v, origin) for k, v in values.items()}, **self.entries}
        )

    def with_defaults(self, **values: Any) -> "RequestedSettings":
        """These fill in what has no value yet."""
        return self._filled(Origin.DEFAULT, values)

    def implied(self, source: str, **values: Any) -> "RequestedSettings":
        """These do too, and follow from `source`, so they share its origin."""
        return self._filled(self.origin(source), values)

    def restated(self, **values: Any) -> "RequestedSettings":
        """The same choices in another form, such as a file's array for its name. None removes."""
        entries = {**self.entries, **{k: Entry(v, self.origin(k)) for k, v in values.items()}}
        return RequestedSettings(
            {name: entry for name, entry in entries.items() if entry.value is not None}
        )

    def in_use(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of `names` that have a value and apply to the transform."""
        return {n: self[n] for n in names if n in self.entries and applies(n, self["transform"])}


def merge(
    *given: Values, stored: Values = NOTHING, fallback: Values = NOTHING
) -> RequestedSettings:
    """Each layer below beats those before it, and so does each of `given`: a config, then flags.

    `fallback` holds defaults that suit this input, such as the habits of its file type.
    """
    own = stored.get("preset")
    named = next((layer["preset"] for layer in reversed(given) if "preset" in layer), own)
    layers = [
        (Origin.DEFAULT, _DEFAULTS),
        (Origin.DEFAULT, fallback),
        (Origin.PRESET, preset_settings(own) if own else NOTHING),
        (Origin.STORED, stored),
        # A spectrogram that was made with this very preset knows better than the preset.
        (Origin.PRESET, preset_settings(named) if named != own else NOTHING),
        *((Origin.GIVEN, layer) for layer in given),
    ]
    settings = RequestedSettings({})
    for origin, layer in layers:
        kept = settings.restated(**_giving_way(settings, layer))
        added = {name: Entry(value, origin) for name, value in layer.items()}
        if "params" in kept and "params" in layer:
            added["params"] = Entry({**kept["params"], **layer["params"]}, origin)
        settings = RequestedSettings({**kept.entries, **added})
    if "transform" in settings.said:
        return settings
    implied = "matrix" if "matrix" in settings else "circular" if "shifts" in settings else "stft"
    return settings.restated(transform=implied)


def _giving_way(lower: RequestedSettings, upper: Values) -> dict[str, Any]:
    """What must change in `lower`, beyond the names that `upper` repeats, for `upper` to hold."""
    changes = dict.fromkeys(name for rivals in _RIVALS if rivals & upper.keys() for name in rivals)
    if upper.get("center") and "framing" not in upper and lower.get("framing") not in UNPADDED:
        del changes["framing"]  # the two agree
    if ":" in upper.get("solver", ""):
        changes["n_iter"] = None  # the chain brings its own counts
    if "params" in lower:
        # A bare name beats a lower `solver.name`, and a replaced solver takes its own along.
        replaced = _solver_names(lower) - _solver_names({**lower, **upper})
        changes["params"] = {
            key: value
            for key, value in lower["params"].items()
            if key.rpartition(".")[0] not in replaced
            and key.rpartition(".")[2] not in upper.get("params", {})
        }
    return changes


def _solver_names(settings: Values) -> set[str]:
    init = settings.get("init", "pghi")
    links = [*settings["solver"].split(","), init if isinstance(init, str) else ""]
    return {canonical(link.partition(":")[0]) for link in links}


def is_same(a: Any, b: Any) -> bool:
    """For values that may be arrays."""
    return a is b or bool((a.tolist() if is_array(a) else a) == (b.tolist() if is_array(b) else b))


def warn_of_overrides(settings: RequestedSettings, stored: Values) -> None:
    def shown(value: Any) -> str:
        return "an array" if is_array(value) else str(value)

    above = settings.coming_from(Origin.GIVEN, Origin.PRESET)
    changed = [n for n in stored if n in above and not is_same(stored[n], above[n])]
    if changed:
        changes = "; ".join(f"{n} {shown(stored[n])} with {shown(above[n])}" for n in changed)
        warn(f"overriding what the spectrogram stores: {changes}.")


def require_applicable(settings: RequestedSettings) -> None:
    """Refuses a setting that the transform would ignore."""
    for name, value in settings.said.items():
        entry, transform = DECLARED[name], settings["transform"]
        if not applies(name, transform) and (is_array(value) or value != entry.default):
            raise InputError(
                f"{name} is for the transform {' or '.join(entry.transforms)}, but this is "
                f"{transform}. Leave it out, or change the transform."
            )
