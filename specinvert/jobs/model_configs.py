"""Taking settings from another project's config, and saying what is left open."""

from pathlib import Path
from typing import Any

from specinvert.files.configs.models.reading import ModelConfig, read_model_config
from specinvert.notes import Note, remark, report, warning
from specinvert.settings.commands import in_words
from specinvert.settings.merge import Values, merge
from specinvert.settings.origins import Origin

_MOST_LISTED_KEYS = 12


def _note_guesses(path: Path, config: ModelConfig, flags: Values) -> list[Note]:
    """Name the settings that neither the config nor the flags settle."""
    guessed = [name for name in config.guessed if name not in flags]
    if not guessed or "preset" in flags:
        return []
    fields = {"path": path, "family": config.family, "settings": ", ".join(guessed)}
    if not config.family:
        template = (
            "{path} is of no known project, and does not state {settings}. They are guessed from "
            "the array, if there is one. `specinvert match` measures them."
        )
        return [warning("config-leaves-open", template, **fields)]
    template = "{path} does not state {settings}. They are taken to be as usual in {family}."
    make_note = warning if "sr" in guessed else remark  # no array shows a wrong rate
    return [make_note("config-leaves-open", template, **fields)]


def _note_unfollowed(path: Path, config: ModelConfig) -> list[Note]:
    """Name the keys that were not followed."""
    if not config.unfollowed:
        return []
    keys = ", ".join(map(str, config.unfollowed[:_MOST_LISTED_KEYS]))
    if len(config.unfollowed) > _MOST_LISTED_KEYS:
        keys += f" and {len(config.unfollowed) - _MOST_LISTED_KEYS} more"
    template = "{path} has keys that may bear on the features, and are not followed: {keys}."
    note = warning("keys-not-followed", template, path=path, keys=keys)
    if config.has_statistics:
        note = note.followed_by(" For an array that the model has normalised, give stats.")
    return [note]


def note_open_points(path: Path, config: ModelConfig, flags: Values) -> list[Note]:
    """Say what a config leaves to guesses, and which of its keys were not followed."""
    return _note_guesses(path, config, flags) + _note_unfollowed(path, config)


def merge_model_config(path: Path, flags: Values) -> dict[str, Any]:
    """Return the flags over the settings of a model's config, and say which of those are taken."""
    config = read_model_config(path)
    given = merge(config.settings, flags).coming_from(Origin.GIVEN)
    if "preset" in flags and "guess" not in flags:
        given.pop("guess", None)
    taken = {
        name: value
        for name, value in config.settings.items()
        if name in given and name not in flags and name not in config.guessed
    }
    source = f"{config.section} in {path}" if config.section else path
    template = "from {source}, a config of {family}: {settings}"
    family = config.family or "no known project"
    report(remark("model-config", template, source=source, family=family, settings=in_words(taken)))
    report(*note_open_points(path, config, flags))
    return given
