"""Flags, made from the declared settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.errors import InputError, did_you_mean, nearest
from specinvert.notes import report, warning
from specinvert.settings.kinds import Flag, Pairs, canonical
from specinvert.settings.other_names import SETTING_BY_OTHER_NAME, offer_setting
from specinvert.settings.vocabulary import DECLARED, read_settings

#: The most columns that help and listings take.
HELP_WIDTH = 100


class _Path(click.Path):
    """A file's name. Nothing is checked here, since the readers give the better message."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        """Make a `Path`. `./-` names a file, though pathlib would shorten it to `-`, a pipe."""
        path = Path(value)
        if str(path) == "-" and value != "-":
            return path.absolute()
        return path


PATH = _Path()


def flags_of(name: str) -> tuple[str, ...]:
    """Return the flags that give a setting."""
    declaration = DECLARED[name]
    if declaration.flags:
        return declaration.flags
    dashed = name.replace("_", "-")
    if isinstance(declaration.kind, Flag):
        return (f"--{dashed}/--no-{dashed}",)
    return (f"--{dashed}",)


def _make_option(name: str) -> click.Option:
    """Make a setting's option. Its default is only shown: the merge supplies it."""
    declaration = DECLARED[name]
    help_text = declaration.help
    if declaration.default is not None and declaration.default is not False:
        help_text += f"  [default: {str(declaration.default).lower()}]"
    names = [*flags_of(name), name]
    if isinstance(declaration.kind, Flag):
        return click.Option(names, is_flag=True, help=help_text)
    return click.Option(
        names,
        multiple=isinstance(declaration.kind, Pairs),
        metavar=declaration.kind.metavar,
        help=help_text,
    )


def _take_one_file(
    context: click.Context, option: click.Parameter, paths: tuple[Path, ...]
) -> Path | None:
    """Return an option's file, and refuse a second: it would look merged, but replace the first."""
    if len(set(paths)) > 1:
        raise InputError(
            f"{option.opts[0]} takes one file, but got {' and '.join(map(str, paths))}. Put the "
            "settings in one, or give the others as flags."
        )
    return paths[0] if paths else None


def setting_options(names: Iterable[str], takes_config: bool = True) -> list[click.Parameter]:
    """Make the options for these settings, after the two that read settings from a file."""
    options = [_make_option(name) for name in names]
    if not takes_config:
        return list(options)
    own_config = click.Option(
        ["-c", "--config"],
        type=PATH,
        metavar="FILE",
        multiple=True,
        callback=_take_one_file,
        help="Settings from a YAML file or a run record. Flags win over it.",
    )
    model_config = click.Option(
        ["--settings-from"],
        type=PATH,
        metavar="FILE",
        multiple=True,
        callback=_take_one_file,
        help="Settings from a model's own config. They win over -c, and flags win over them.",
    )
    return [own_config, model_config, *options]


def listen_option(what: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make the `--listen` option, for a page that plays each `what`."""
    return click.option(
        "--listen", type=PATH, metavar="PAGE.html", help=f"Write a page that plays each {what}."
    )


def _parse_params(items: Iterable[str]) -> dict[str, str]:
    """Split each NAME=VALUE of `--param`."""
    params: dict[str, str] = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--param {item} has no value. Write it as {item}=VALUE.")
        if params.get(name, value) != value:
            template = "--param {name} is given twice; using {value}, not {earlier}."
            fields = {"name": name, "value": value, "earlier": params[name]}
            report(warning("repeated-param", template, **fields))
        params[name] = value
    return params


def given_flags(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that were typed, checked, over those of `--settings-from`."""
    context = click.get_current_context()
    typed = {
        name: value
        for name, value in values.items()
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
    }
    if "params" in typed:
        typed["params"] = _parse_params(typed["params"])
    model_config = typed.pop("settings_from", None)
    given = read_settings(typed)
    if not model_config:
        return given
    from specinvert.jobs.model_configs import merge_model_config

    console.obey_quiet(given)
    return merge_model_config(model_config, given)


class GroupedCommand(click.Command):
    """Lists its options under the groups of the settings, after those that are most needed."""

    def __init__(self, *args: Any, most_needed: Sequence[str] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._most_needed = most_needed

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments, and suggest the nearest flags for an unknown one."""
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            advice = self._suggest_flags(error.option_name, ctx)
            message = f"No such option {error.option_name!r}. {advice}"
            raise click.UsageError(message.rstrip(), ctx) from None

    def _suggest_flags(self, unknown_flag: str, ctx: click.Context) -> str:
        """Offer the flag that another library's name stands for, or else the nearest ones."""
        flags = self._long_flags(ctx)
        name = canonical(unknown_flag)
        meant = "--" + SETTING_BY_OTHER_NAME.get(name, "").replace("_", "-")
        if meant in flags:
            return offer_setting(name, meant)
        suggestions = nearest(unknown_flag, flags)
        return did_you_mean(suggestions) if suggestions else ""

    def _long_flags(self, ctx: click.Context) -> list[str]:
        """List the flags that start with two dashes."""
        flags = []
        for parameter in self.get_params(ctx):
            flags += parameter.opts + parameter.secondary_opts
        return [flag for flag in flags if flag.startswith("--")]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the options for `--help`, a section for each group."""
        rows = {param.name or "": param.get_help_record(ctx) for param in self.get_params(ctx)}
        groups = {"Most needed": [rows.pop(name) for name in self._most_needed]}
        for name, row in rows.items():
            title = DECLARED[name].group if name in DECLARED else "Options"
            groups.setdefault(title, []).append(row)
        for title, group in groups.items():
            shown = [row for row in group if row]  # an argument has no row
            if shown:
                with formatter.section(title):
                    formatter.write_dl(shown)
