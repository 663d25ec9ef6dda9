"""`satgen export`."""

import click


@click.command("export")
def command() -> None:
    """Not available yet."""
    raise click.UsageError("not available yet")
