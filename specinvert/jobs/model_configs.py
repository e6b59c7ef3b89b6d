"""Taking settings from another project's config."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.configs.families import translated
from specinvert.files.configs.other_projects import read_foreign
from specinvert.settings.commands import in_words
from specinvert.settings.merge import Origin, Values, merge


def with_foreign(path: Path, flags: Values, note: Callable[[str], None]) -> dict[str, Any]:
    """The flags, over what the file says."""
    document = read_foreign(path)
    try:
        family, settings = translated(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    given = merge(settings, flags).coming_from(Origin.GIVEN)
    taken = {name: value for name, value in settings.items() if name in given.keys() - flags.keys()}
    note(f"from {path}, a config of {family}: {in_words(taken)}")
    return given
