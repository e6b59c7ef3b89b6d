"""The command `specinvert presets`."""

import click

from specinvert.cli.options import HELP_WIDTH


@click.command()
@click.argument("name", required=False)
def presets(name: str | None) -> None:
    """List the presets, or print one as a config file."""
    from specinvert.settings.presets import preset_names, preset_text

    if name:
        click.echo(preset_text(name), nl=False)
        return
    rows = []
    for preset in preset_names():
        first_comment = preset_text(preset).splitlines()[0]
        rows.append((preset, first_comment.removeprefix("# ")))
    page = click.HelpFormatter(max_width=HELP_WIDTH)
    page.write_dl(rows)
    click.echo(page.getvalue(), nl=False)
