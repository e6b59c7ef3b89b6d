"""Presets. Each YAML file here holds all that is known of one program.

Its first line describes it, and its settings follow. After a line of `---` it may list `traits`:
facts that are no settings, but bear on what is guessed about the program's arrays.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from specinvert.errors import unknown
from specinvert.settings.vocabulary import read_settings

if TYPE_CHECKING:
    from importlib.resources.abc import Traversable

_DIVIDER = "---\n"


@dataclass(frozen=True)
class PresetTraits:
    """What is known of a program beyond its settings. Each default says nothing."""

    #: Whether recipes often store its rows normalised by their means and deviations.
    is_often_normalised: bool = False
    #: The window that it keeps when only a longer FFT is asked for, in samples.
    default_window: int = 0
    #: Its place among the few programs that most arrays come from, from 1. The rest have 0.
    popularity_rank: int = 0
    #: Numbers of bands, or of cepstra, that its users often choose in place of the preset's.
    other_usual_rows: Sequence[int] = ()
    #: Whether its frames may hold a log energy and three rows of pitch too, as Kaldi's may.
    may_add_energy_and_pitch: bool = False
    #: Whether the preset's rate is only a library's default, and not that of a trained model.
    is_used_at_any_rate: bool = False
    #: The settings by which its users often map its values to the range from 0 to 1.
    unit_mapping: Mapping[str, Any] = field(default_factory=dict)
    #: The settings of another program whose arrays look like its own, with that one's usual rows.
    lookalike: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_common(self) -> bool:
        """Whether it is one of the few programs that most arrays come from."""
        return self.popularity_rank > 0


def _folder() -> "Traversable":
    """Return the folder of the presets' files."""
    return resources.files(__name__)


def preset_names() -> list[str]:
    """List the presets in alphabetical order."""
    files = (entry.name for entry in _folder().iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


@cache
def _read_parts(name: str) -> tuple[str, str]:
    """Return the text of a preset's settings, and that of its traits."""
    key = name.lower().replace("_", "-")
    if key not in preset_names():
        raise unknown("preset", name, preset_names())
    text = _folder().joinpath(f"{key}.yaml").read_text(encoding="utf-8")
    settings, _, traits = text.partition(_DIVIDER)
    return settings, traits


def preset_text(name: str) -> str:
    """Return a preset's settings as a config file, with its comments."""
    return _read_parts(name)[0]


@cache
def preset_settings(name: str) -> Mapping[str, Any]:
    """Return a preset's settings, checked."""
    import yaml

    return read_settings(yaml.safe_load(preset_text(name)) or {})


@cache
def preset_traits(name: str) -> PresetTraits:
    """Return what a preset's file says of its program beyond the settings."""
    import yaml

    traits = yaml.safe_load(_read_parts(name)[1])
    return PresetTraits(**traits or {})


def is_constant_q(name: str) -> bool:
    """Say whether a preset's rows are the bins of a constant-Q transform."""
    return preset_settings(name).get("transform") == "cqt"
