"""The `smp` command. Exit 2 is bad input and exit 3 a budget; neither prints a traceback."""

import gc
import io
import sys

import typer

from smp.cli.app import app_command
from smp.cli.convert import convert_command
from smp.cli.experiments import experiments_command
from smp.cli.generate import generate_commands
from smp.cli.infer import infer_command
from smp.cli.sweep import sweep_command
from smp.cli.tune import tune_command
from smp.errors import BudgetError, SMPError

commands = typer.Typer(
    help="Structured Message Passing: approximate inference that you can watch.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

commands.command("app")(app_command)
commands.add_typer(generate_commands, name="generate")
commands.command("infer")(infer_command)
commands.command("sweep")(sweep_command)
commands.command("tune")(tune_command)
commands.command("convert")(convert_command)
commands.command("experiments")(experiments_command)


def main() -> None:
    # Importing Numba leaves many objects that the collector would otherwise keep walking.
    gc.freeze()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page may lack ε, or a letter of a variable's name.
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        commands(prog_name="smp")
    except SMPError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(3 if isinstance(error, BudgetError) else 2)
    except MemoryError:
        print("Error: This machine ran out of memory. Try a lower --memory-limit.", file=sys.stderr)
        sys.exit(3)
