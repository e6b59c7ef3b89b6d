"""Flags, made from the declared settings."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.errors import InputError
from specinvert.settings.kinds import Flag, Pairs
from specinvert.settings.vocabulary import DECLARED, read_settings


class _Path(click.Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        """`./-` names a file, though pathlib would make it `-`."""
        path = Path(value)
        return path.absolute() if str(path) == "-" != value else path


PATH = _Path()  # it checks nothing: the readers give the better message


def flags_of(name: str) -> tuple[str, ...]:
    entry, dashed = DECLARED[name], name.replace("_", "-")
    toggle = f"--{dashed}/--no-{dashed}" if isinstance(entry.kind, Flag) else f"--{dashed}"
    return entry.flags or (toggle,)


def _option(name: str) -> click.Option:
    entry = DECLARED[name]
    is_flag = isinstance(entry.kind, Flag)
    default = ""
    if entry.default is not None and entry.default is not False:
        default = f"  [default: {str(entry.default).lower()}]"
    return click.Option(
        [*flags_of(name), name],
        is_flag=is_flag or None,
        multiple=isinstance(entry.kind, Pairs),
        metavar=None if is_flag else entry.kind.metavar,
        help=entry.help + default,
    )


def setting_options(names: Iterable[str], config: bool = True) -> list[click.Parameter]:
    from_file = click.Option(
        ["-c", "--config"],
        type=PATH,
        metavar="FILE",
        help="Settings from a YAML file or a run record. Flags win over it.",
    )
    foreign = click.Option(
        ["--settings-from"],
        type=PATH,
        metavar="FILE",
        help="Settings from a model's own config. They win over -c, and flags win over them.",
    )
    return [*[from_file, foreign] * config, *map(_option, names)]


def _pairs(items: Iterable[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--param {item} has no value. Write it as {item}=VALUE.")
        pairs[name] = value
    return pairs


def given_flags(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were typed, checked."""
    source = click.get_current_context().get_parameter_source
    typed = {k: v for k, v in values.items() if source(k) is click.core.ParameterSource.COMMANDLINE}
    if "params" in typed:
        typed["params"] = _pairs(typed["params"])
    foreign, given = typed.pop("settings_from", None), read_settings(typed)
    if foreign:
        from specinvert.jobs.foreign import with_foreign

        return with_foreign(foreign, given, console.noter(given))
    return given


class GroupedCommand(click.Command):
    """Lists its options under the groups of the settings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                entry = DECLARED.get(parameter.name or "")
                groups.setdefault(entry.group if entry else "Options", []).append(row)
        for title, rows in groups.items():
            with formatter.section(title):
                formatter.write_dl(rows)


def listen_option(what: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--listen", type=PATH, metavar="PAGE.html", help=f"Write a page that plays each {what}."
    )
