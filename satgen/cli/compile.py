"""`satgen compile`: compiles every kernel ahead of the first run."""

from __future__ import annotations

import click

from satgen.cli.supervision import reported


@click.command("compile")
def command() -> None:
    """Compile all kernels now, as for a container or a cluster.

    They are compiled for this processor, and kept in $SATGEN_CACHE_DIR or else in the user's cache.

    \b
    Example:
      satgen compile
    """
    from satgen.kernels.compiler.loading import compile_all

    with reported(as_json=False):
        folder = compile_all()
    click.echo(f"the kernels are in {folder}")
