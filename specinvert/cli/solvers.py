"""specinvert solvers"""

import inspect

import click

from specinvert.settings.declarations import declarations


@click.command()
@click.argument("name", required=False)
def solvers(name: str | None) -> None:
    """List the solvers, or describe one with its parameters."""
    from specinvert.solvers.registry import all_solvers, find_solver

    page = click.HelpFormatter(max_width=100)
    if name is None:
        rows = []
        for key, cls in all_solvers().items():
            defaults = " ".join(
                f"{parameter}={str(entry.default).lower()}"
                for parameter, entry in declarations(cls).items()
                if entry.default is not None
            )
            summary = (cls.__doc__ or "").splitlines()[0]
            rows.append((key, f"{summary} [{defaults}]" if defaults else summary))
        page.write_dl(rows)
    else:
        cls = find_solver(name)
        page.write_text(f"{cls.name}: {inspect.getdoc(cls)}")
        page.write_text(f"\nTransforms: {', '.join(cls.transforms)}")
        rows = [
            (
                ", ".join([parameter, *entry.aliases]),
                f"{entry.help} Must be {entry.kind.expected}."
                + ("" if entry.default is None else f" [default: {str(entry.default).lower()}]"),
            )
            for parameter, entry in declarations(cls).items()
        ]
        if rows:
            with page.section("Parameters (-p NAME=VALUE)"):
                page.write_dl(rows)
    click.echo(page.getvalue(), nl=False)
