"""specinvert presets"""

import click


@click.command()
@click.argument("name", required=False)
def presets(name: str | None) -> None:
    """List the presets, or print one as a config file."""
    from specinvert.settings.presets import preset_names, preset_text

    if name:
        click.echo(preset_text(name), nl=False)
        return
    page = click.HelpFormatter(max_width=100)
    page.write_dl(
        [(key, preset_text(key).splitlines()[0].removeprefix("# ")) for key in preset_names()]
    )
    click.echo(page.getvalue(), nl=False)
