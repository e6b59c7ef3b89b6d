"""The command `specinvert solvers`."""

import inspect

import click

from specinvert.cli.options import HELP_WIDTH
from specinvert.settings.declarations import declarations


def _list_solvers(page: click.HelpFormatter) -> None:
    """Write a line on each solver, with the defaults of its parameters."""
    from specinvert.solvers.registry import all_solvers

    rows = []
    for name, solver in all_solvers().items():
        summary = (solver.__doc__ or "").splitlines()[0]
        defaults = [
            f"{parameter}={str(declaration.default).lower()}"
            for parameter, declaration in declarations(solver).items()
            if declaration.default is not None
        ]
        if defaults:
            summary += f" [{' '.join(defaults)}]"
        rows.append((name, summary))
    page.write_dl(rows)


def _describe_solver(page: click.HelpFormatter, name: str) -> None:
    """Write a solver's docstring, transforms and parameters."""
    from specinvert.solvers.registry import find_solver

    solver = find_solver(name)
    page.write_text(f"{solver.name}: {inspect.getdoc(solver)}")
    page.write_text(f"\nTransforms: {', '.join(solver.transforms)}")
    rows = []
    for parameter, declaration in declarations(solver).items():
        text = f"{declaration.help} Must be {declaration.kind.expected}."
        if declaration.default is not None:
            text += f" [default: {str(declaration.default).lower()}]"
        rows.append((", ".join([parameter, *declaration.aliases]), text))
    if rows:
        with page.section("Parameters (-p NAME=VALUE)"):
            page.write_dl(rows)


@click.command()
@click.argument("name", required=False)
def solvers(name: str | None) -> None:
    """List the solvers, or describe one with its parameters."""
    page = click.HelpFormatter(max_width=HELP_WIDTH)
    if name is None:
        _list_solvers(page)
    else:
        _describe_solver(page, name)
    click.echo(page.getvalue(), nl=False)
