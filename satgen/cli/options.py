"""Options that mean the same on every command that takes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

from satgen.errors import InputError
from satgen.formats.net_names import NET_NAME

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _keep_net_name(context: click.Context, _: click.Parameter, name: str | None) -> None:
    context.meta[NET_NAME] = () if name is None else (f"{NET_NAME}={name}",)


# Gives `assignments`, with the net's name as one of them.
parameter_option = together(
    click.option(
        "-p",
        "--parameter",
        "assignments",
        multiple=True,
        metavar="NAME=VALUE",
        callback=lambda context, _, assignments: assignments + context.meta[NET_NAME],
        help="Set a parameter.",
    ),
    click.option(
        "--net-name",
        metavar="NAME",
        is_eager=True,
        expose_value=False,
        callback=_keep_net_name,
        help="Which net of a file with several.",
    ),
)
# Gives `source` and `assignments`; pass the latter through `parse_parameters`.
model_options = together(click.argument("source", metavar="MODEL"), parameter_option)

order_option = click.option(
    "--order",
    metavar="auto|declared|NAME|FILE",
    help="Variable order, or a heuristic such as sloan.  [default: auto]",
)
jobs_option = click.option("--jobs", type=click.IntRange(min=1), help="Cores to use.  [default: all]")

# Gives the keyword arguments of `Settings`, but for `reduce`.
engine_options = together(
    click.option(
        "--algorithm", metavar="B|CV|CE|V|E", help="Also bfs, chaining, saturation.  [default: fastest]"
    ),
    click.option("--reduction", metavar="FR|QFI|EQFI", help="Form of the transition relation."),
    click.option("--backend", metavar="mdd|tbd|bdd", default="mdd", help="Kind of decision diagram."),
    order_option,
    jobs_option,
)

# Gives three more of them.
technique_options = together(
    click.option(
        "--technique", "techniques", multiple=True, metavar="NAME", help="Use only this; repeatable."
    ),
    click.option("--without", multiple=True, metavar="NAME", help="Leave out this technique; repeatable."),
    click.option("--seed", type=int, default=0, help="Of all random choices.  [default: 0]"),
)

# Gives `timeout` and `memory`, for `supervised`.
limit_options = together(
    click.option(
        "--timeout", type=click.FloatRange(min=0, min_open=True), metavar="SECONDS", help="Time limit."
    ),
    click.option("--memory", metavar="SIZE", help="Memory limit, such as 4G.  [default: 80% of the machine]"),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")


def parse_parameters(assignments: tuple[str, ...]) -> dict[str, str]:
    parameters = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not (name and equals and value):
            raise InputError(f"-p {assignment}: write a parameter as NAME=VALUE, such as N=50")
        parameters[name] = value
    return parameters
