"""Our settings from a model's config: the usual names, and what its family adds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.errors import InputError
from specinvert.files.configs.models import names
from specinvert.files.configs.models.document import ConfigKey, Document, make_document
from specinvert.files.configs.models.families import ConfigFamily, recognise, shows_any
from specinvert.files.configs.models.formulas import FORMULAS
from specinvert.files.configs.models.lookup import Lookup, rank_sections
from specinvert.files.configs.models.parsing import parse_config
from specinvert.settings.kinds import Choice, Flag, Window
from specinvert.settings.vocabulary import DECLARED, read_settings

_TIMES = ("win_length", "hop_length")
_SIZES = ("n_fft", *_TIMES, "n_mels")
_LIMITS = ("fmin", "fmax")
#: With fewer sizes than this, a config of no known family is not about a spectrogram.
_FEWEST_SIZES = 2
#: Kaldi's names, which its ports keep in milliseconds. Other projects count samples in them.
_KALDI_TIMES = ("frame_length", "frame_shift")
_MOST_MILLISECONDS = 64
#: What every run needs to know.
_NEEDED = ("sr", "n_fft", "hop_length", "n_mels")
#: What the code settles, and a config hardly ever says.
CONVENTIONS = ("scale", "power", "framing", "htk", "norm")
_MARKS_OF_OUR_FILES = {"format_version", "input_sha256"}
_OUR_OWN_SETTINGS = {"preset", "n_iter", "solver"}
_PLAIN_WINDOWS = ("hann", "hamming", "blackman", "bartlett", "povey", "boxcar")


class ModelConfig(NamedTuple):
    """What was read from a model's config."""

    #: The project whose conventions were taken, or nothing.
    family: str
    #: The dotted path of the section on the features.
    section: str
    settings: dict[str, Any]
    #: The settings that neither the config nor a known program's defaults settle.
    guessed: list[str]
    #: The keys that may bear on the features, and were not followed.
    unfollowed: list[ConfigKey]

    @property
    def has_statistics(self) -> bool:
        """Whether one of those keys says that the rows are normalised by statistics."""
        return any(names.names_statistics(key.name, key.word) for key in self.unfollowed)


class OwnConfigError(InputError):
    """A file that was read as a model's config is one of specinvert's own."""


def _read_time(key: ConfigKey, family: ConfigFamily) -> float | str:
    """Return a window or a hop, in samples or as a time."""
    size = key.number()
    is_kaldis = key.name in _KALDI_TIMES and 1 <= size <= _MOST_MILLISECONDS
    if not family.in_milliseconds and 0 < size < 1:
        return f"{round(1000 * size, 9):g}ms"  # it is in seconds
    if family.in_milliseconds or is_kaldis or key.name.endswith("_ms"):
        return f"{size}ms"
    return size


def _read_sizes(config: Lookup, family: ConfigFamily) -> dict[str, ConfigKey]:
    """Find the keys of the rate, sizes, bands and range."""
    keys = {}
    for setting, usual in names.USUAL_NAMES.items():
        own = config.first_at_home(family.names.get(setting, ()))
        if family.has_defaults:
            key = own or config.first_at_home(usual)
        elif family.name:
            key = own or config.nearest(usual)
        else:  # the names of no project in particular are the less certain
            key = config.nearest(usual) or own
        if key:
            keys[setting] = key
    return keys


def _size_settings(keys: dict[str, ConfigKey], family: ConfigFamily) -> dict[str, Any]:
    """Read those keys. A null limit is the end of the spectrum, and any other null is left out."""
    settings: dict[str, Any] = {}
    for setting, key in keys.items():
        if key.text and setting in _TIMES:
            settings[setting] = _read_time(key, family)
        elif key.text:
            settings[setting] = key.number()
        elif setting in _LIMITS:
            settings[setting] = 0
    return settings


def _read_bin_count(config: Lookup, sizes: dict[str, Any]) -> dict[str, Any]:
    """Return the n_fft that a number of bins gives. One at odds with n_fft is not followed."""
    key = config.first_at_home(names.BIN_COUNT_NAMES)
    if key is None or not key.text:
        return {}
    bins = int(key.text) if key.text.isdecimal() else 0
    if "n_fft" not in sizes and bins > 1 and bins % 2:  # an even count is more likely of bands
        return {"n_fft": 2 * bins - 2}
    if "n_fft" not in sizes or sizes["n_fft"] // 2 + 1 != bins:
        config.unfollowed.append(key)
    return {}


def _convert_unmarked_times(sizes: dict[str, Any]) -> dict[str, Any]:
    """Return the window and the hop in samples, if their FFT shows them to be milliseconds."""
    times = {name: sizes.get(name) for name in _TIMES}
    numbers = {name: time for name, time in times.items() if isinstance(time, int | float)}
    if numbers != times or not sizes.keys() >= {"sr", "n_fft"}:
        return {}
    window = numbers["win_length"]
    samples_in_ms = sizes["sr"] / 1000
    fits_as_time = round(window * samples_in_ms) <= sizes["n_fft"]
    if window > _MOST_MILLISECONDS or not fits_as_time:
        return {}
    return {name: round(time * samples_in_ms) for name, time in numbers.items()}


def _read_value(setting: str, key: ConfigKey) -> Any:
    """Read a key as the kind of value that a setting takes."""
    kind = DECLARED[setting].kind
    if isinstance(kind, Flag):
        return key.flag()
    if not isinstance(kind, Choice | Window):
        return key.number()
    if kind.names_file(key.text):
        raise InputError(f"{key.written_name} names a file. Take it out, and give --window.")
    return key.word.removesuffix("_window")


def _is_understood(setting: str, key: ConfigKey) -> bool:
    """Say whether a key of an unknown project holds what the setting of that name takes."""
    try:
        value = _read_value(setting, key)
        read_settings({setting: value})
    except InputError:
        return False
    return setting != "window" or value in _PLAIN_WINDOWS


def _read_named(config: Lookup, family: ConfigFamily) -> dict[str, Any]:
    """Read the other settings for which the family has keys."""
    settings = {}
    for setting, paths in family.names.items():
        if setting in names.USUAL_NAMES:
            continue
        keys = [key for key in map(config.key, paths) if key and key.text]
        if keys and (family.name or _is_understood(setting, keys[0])):
            settings[setting] = _read_value(setting, keys[0])
        elif keys and keys[0].word != "false":
            config.unfollowed.append(keys[0])
    return settings


def _read_options(config: Lookup, family: ConfigFamily) -> dict[str, Any]:
    """Read the keys that choose among words."""
    named_paths = [path for paths in family.names.values() for path in paths]
    settings: dict[str, Any] = {}
    for path, choices in family.options.items():
        key = config.key(path)
        if key and key.word in choices:
            settings |= choices[key.word]
        elif key is None or not key.text or path in named_paths:
            continue
        elif path in family.required:
            raise InputError(
                f"{key.written_name} is {key.text!r}, which gives no spectrogram that is known. "
                "If it makes one, use `specinvert match` on it."
            )
        else:
            config.unfollowed.append(key)
    return settings


def _assume_library_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """Return what librosa and torchaudio take for a window and limits that are not stated."""
    if "n_fft" not in settings:  # as with the ports of Kaldi, whose defaults differ
        return {}
    defaults = {"win_length": settings["n_fft"]}
    if "n_mels" in settings:
        defaults |= {"fmin": 0, "fmax": 0}
    return {name: value for name, value in defaults.items() if name not in settings}


def _require_sizes(config: Lookup, sizes: dict[str, Any]) -> None:
    """Refuse a config of no known family that describes no spectrogram."""
    if sum(name in sizes for name in _SIZES) >= _FEWEST_SIZES:
        return
    clues = [config.key("feature_extractor_type"), *config.unfollowed, *_list_includes(config)]
    shown = ", ".join(str(key) for key in clues[:8] if key)
    raise InputError(
        f"it states too few of a spectrogram's sizes{f' ({shown})' if shown else ''}. Give the "
        "config that has the FFT size, hop and bands, or try `specinvert match`."
    )


def _list_includes(config: Lookup) -> list[ConfigKey]:
    """List the keys that take in other files."""
    top = config.document[()]
    return [top[name] for name in names.INCLUDES if name in top and top[name].text]


def _list_unread(
    config: Lookup, family: ConfigFamily, sizes: dict[str, ConfigKey]
) -> Iterator[ConfigKey]:
    """Yield the keys that nothing asked for, and that may bear on the features."""
    # A network's section may state the rate or the bands too.
    beside_sizes = {key.place for name, key in sizes.items() if name not in ("sr", "n_mels")}
    for place in rank_sections(config.document):
        is_on_features = place == config.home or place in beside_sizes
        for name, key in config.document[place].items():
            if key in config.taken or name in family.ignored:
                continue
            bears = family.only_features or names.may_bear_on_features(name, key.word)
            if names.names_statistics(name, key.word) or (is_on_features and bears):
                yield key


def _list_rivals(config: Lookup, sizes: dict[str, ConfigKey]) -> Iterator[ConfigKey]:
    """Yield the sizes in which another front end differs, if that is as likely as the home."""
    for place in rank_sections(config.document):
        if names.rank_name(place) < names.rank_name(config.home):
            continue
        keys = config.document[place]
        theirs = {name: keys[key.name] for name, key in sizes.items() if key.name in keys}
        if all(name in theirs for name in ("n_fft", "hop_length", "n_mels")):
            usable = {name: key for name, key in theirs.items() if not key.is_unresolved}
            yield from (key for name, key in usable.items() if key.text != sizes[name].text)


def _list_guessed(config: Lookup, family: ConfigFamily, stated: dict[str, Any]) -> list[str]:
    """Name the settings that only a guess gives."""
    guessed: list[str] = []
    if not family.has_defaults:
        guessed += _NEEDED
    if not family.name or not shows_any(config.document, config.home, family.proof):
        guessed += CONVENTIONS
    return [name for name in guessed if name not in stated]


def _is_ours(document: Document, prefers_ours: bool) -> bool:
    """Say whether a config of no known family is one of specinvert's own."""
    top = document[()].keys() | {place[0] for place in document if place}
    aliases = {alias for declaration in DECLARED.values() for alias in declaration.aliases}
    others = top - {*DECLARED, *aliases}
    if top & _MARKS_OF_OUR_FILES:
        return True
    if top & _OUR_OWN_SETTINGS:  # a few of the rest may be misspelt
        return len(others) <= len(top) / 2
    has_sizes = len(top & set(_SIZES)) >= _FEWEST_SIZES
    # Any project may name a mel's sizes as we do, and hardly any keeps the mel as it is.
    if has_sizes and "n_mels" in top and top <= {"sr", *_SIZES, *_LIMITS}:
        return False
    return not others and (prefers_ours or not has_sizes)


def _translate(document: Document, prefers_ours: bool) -> ModelConfig:
    """Turn a config's sections into settings."""
    family, home = recognise(document)
    if not family.name and _is_ours(document, prefers_ours):
        raise OwnConfigError("this is one of specinvert's own configs, so use -c for it.")
    config = Lookup(document, home)
    size_keys = _read_sizes(config, family)
    stated = _size_settings(size_keys, family)
    assumed = {}
    if not family.name:
        stated |= _read_bin_count(config, stated)
        _require_sizes(config, stated)
        assumed = _assume_library_defaults(stated) | _convert_unmarked_times(stated)
    stated |= _read_named(config, family)
    stated |= _read_options(config, family)
    if family.formula:
        stated |= FORMULAS[family.formula](config, stated)
    if stated.get("n_mels") == 0:
        stated = {name: value for name, value in stated.items() if name not in (*_LIMITS, "htk")}

    config.unfollowed += _list_rivals(config, size_keys)
    config.unfollowed += _list_unread(config, family, size_keys)
    guessed = [*_list_guessed(config, family, stated), *assumed]
    if any(name not in stated for name in _NEEDED):
        config.unfollowed += _list_includes(config)
    # The preset is listed first, wherever it comes from.
    settings = read_settings({"preset": None, **family.settings, **stated, **assumed})
    unfollowed = list(dict.fromkeys(config.unfollowed))
    return ModelConfig(family.name, ".".join(home), settings, guessed, unfollowed)


def read_model_config(path: Path, prefers_ours: bool = False) -> ModelConfig:
    """Read the config that came with a model. One of our own raises `OwnConfigError`.

    Plain sizes under our names could be either. They count as ours with `prefers_ours`,
    unless they are a mel's and nothing else is stated.
    """
    entries = parse_config(path)
    if path.suffix.lower() == ".toml":  # none of ours is
        prefers_ours = False
    try:
        return _translate(make_document(entries), prefers_ours)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except (ArithmeticError, ValueError):
        raise InputError(f"{path}: one of its scales or sizes is 0 or less. Mend it.") from None
