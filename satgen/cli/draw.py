"""`satgen draw`."""

import click


@click.command("draw")
def command() -> None:
    """Not available yet."""
    raise click.UsageError("not available yet")
