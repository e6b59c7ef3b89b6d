"""Taking settings from another project's config."""

from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.configs.families import translate_config
from specinvert.files.configs.other_projects import read_other_config
from specinvert.notes import remark, report
from specinvert.settings.commands import in_words
from specinvert.settings.merge import Values, merge
from specinvert.settings.origins import Origin


def merge_model_config(path: Path, flags: Values) -> dict[str, Any]:
    """Return the flags over the settings of a model's config, and say which of those are taken."""
    document = read_other_config(path)
    try:
        family, settings = translate_config(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    given = merge(settings, flags).coming_from(Origin.GIVEN)
    taken = {name: value for name, value in settings.items() if name in given and name not in flags}
    template = "from {path}, a config of {family}: {settings}"
    report(remark("model-config", template, path=path, family=family, settings=in_words(taken)))
    return given
