"""`nmrfit config`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from nmrfit.cli.options import config_options

if TYPE_CHECKING:
    from nmrfit.config.schema import Config


@click.command()
@config_options()
def config(config: Config) -> None:
    """Print the pipeline that these options select, with every key explained. Edit it and pass it back with -c.

    \b
    Examples:
      nmrfit config > mine.yaml
      nmrfit config -c textbook -m pencil
    """
    from nmrfit.config.loading import config_yaml

    click.echo(config_yaml(config).encode(), nl=False)  # as UTF-8, whatever the locale
