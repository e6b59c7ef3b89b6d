"""Flags, made from the declared settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.errors import InputError, did_you_mean, nearest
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
        from specinvert.jobs.model_configs import with_foreign

        console.obey_quiet(given)
        return with_foreign(foreign, given)
    return given


class GroupedCommand(click.Command):
    """Lists its options under the groups of the settings, after those that are most needed."""

    def __init__(self, *args: Any, most_needed: Sequence[str] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._most_needed = most_needed

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            flags = [flag for p in self.get_params(ctx) for flag in p.opts + p.secondary_opts]
            close = nearest(error.option_name, [flag for flag in flags if flag.startswith("--")])
            advice = f" {did_you_mean(close)}" if close else ""
            raise click.UsageError(f"No such option {error.option_name!r}.{advice}", ctx) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {p.name or "": p.get_help_record(ctx) for p in self.get_params(ctx)}
        groups = {"Most needed": [rows.pop(name) for name in self._most_needed]}
        for name, row in rows.items():
            groups.setdefault(DECLARED[name].group if name in DECLARED else "Options", []).append(
                row
            )
        for title, members in groups.items():
            if shown := [row for row in members if row]:
                with formatter.section(title):
                    formatter.write_dl(shown)


def listen_option(what: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--listen", type=PATH, metavar="PAGE.html", help=f"Write a page that plays each {what}."
    )
