"""The `harmlbd` command."""

from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Annotated

import typer

from harmlbd.cli import app, paper, solve, sweep
from harmlbd.cli.terminal import reporting_errors

_program = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_program.command("app")(app.command)
_program.command("solve")(solve.command)
_program.command("sweep")(sweep.command)
_program.command("paper")(paper.command)


@_program.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Singular triplets of a large sparse matrix nearest a target τ.

    With no command, open the app.
    """
    if show_version:
        try:
            print(f"harmlbd {version('harmlbd')}")
        except PackageNotFoundError:
            print("harmlbd, not installed")
        raise typer.Exit
    if context.invoked_subcommand is None:
        app.command()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit with its status."""
    with reporting_errors():
        _program(args=arguments, prog_name="harmlbd")
