"""`smp generate`: one subcommand for each family, made from the family's list of options."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from smp.cli.options import declare
from smp.cli.report import count_parts
from smp.formats import write_model
from smp.generators import FAMILIES, FamilySpec, Option, Recipe
from smp.notation import parse_count, parse_number

generate_commands = typer.Typer(help="Write a generated model to a file.", no_args_is_help=True)


def _parameter(option: Option) -> inspect.Parameter:
    annotation: Any
    if option.kind is bool:
        flags = f"{option.flag}/{option.flag.replace('--', '--no-')}"
        annotation, default = Annotated[bool, typer.Option(flags, help=option.help)], option.default
    else:
        # Taken as text, so that a number may be typed as 2^8.
        metavar = "|".join(option.choices) if option.choices else "N" if option.kind is int else "X"
        annotation = Annotated[str, typer.Option(option.flag, help=option.help, metavar=metavar)]
        default = str(option.default)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(option.name, kind, default=default, annotation=annotation)


def _command(family: FamilySpec) -> Callable[..., None]:
    def generate(
        output: Annotated[Path, typer.Option("-o", "--output", help="A .uai or .smp file.")],
        seed: Annotated[str, typer.Option(metavar="S", help="Fixes every random choice.")] = "0",
        **typed: Any,
    ) -> None:
        for option in family.options:
            if option.kind in (int, float):
                parse = parse_count if option.kind is int else parse_number
                typed[option.name] = parse(typed[option.name], option.flag)
        model = Recipe(family.name, typed, parse_count(seed, "--seed")).build()
        write_model(model, output)
        print(f"Wrote {output}: {count_parts(model)}.", file=sys.stderr)

    *common, _ = inspect.signature(generate).parameters.values()
    return declare(generate, [*common, *map(_parameter, family.options)])


for _family in FAMILIES.values():
    generate_commands.command(_family.name, help=_family.description)(_command(_family))
