"""The command line. Each command imports what it needs when it runs, which keeps start-up light."""

from typing import Annotated

import typer

from .. import __version__
from .catalogue import export, methods
from .comparing import compare, reproduce
from .console import fall_back_to_ascii
from .proving import certify, verify
from .rates import rate
from .shell import Command, Commands, command
from .solving import analyze, design

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for function in (design, analyze, certify, verify, rate, compare, reproduce, methods, export):
    app.command(cls=Command)(command(function))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pepdesign {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design first-order methods, compute their worst case, and prove it exactly."""


def main() -> None:
    fall_back_to_ascii()
    app(prog_name="pepdesign")
