"""The entry point: lists the commands and turns errors into messages and exit codes.

Commands import the library inside their bodies, so that `lwm --help` stays instant.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import lwm
from lwm.cli import console
from lwm.cli.groups import with_groups_expanded
from lwm.support.clock import HELPER_THREAD
from lwm.support.errors import LwmError

# Each is the function of that name in the module of that name.
COMMANDS = (
    "heuristic",
    "exact",
    "route",
    "verify",
    "bound",
    "dimension",
    "wavelengths",
    "reconfigure",
    "failures",
    "compare",
    "study",
    "report",
    "export",
    "info",
    "generate",
)


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class _Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    """Keep Python's types, such as <bool>, out of the help. Metavars still show."""
    for parameter in parameters:
        parameter.display_type = lambda ctx: ""
    return parameters


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _name in COMMANDS:
    _command = getattr(import_module(f"lwm.cli.{_name}"), _name)
    app.command(cls=_Command, no_args_is_help=True)(with_groups_expanded(_command))


def _show_version(asked: bool) -> None:
    if asked:
        console.show(f"lwm {lwm.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Choose the links and routing of an optical network so that its busiest link is lightest.

    \b
    Examples:
      lwm heuristic sndlib:geant -p 3 --out geant.json
      lwm exact quasiuniform:8 -p 2
      lwm verify geant.json

    Exit codes: 0 done, 1 verification failed, 2 bad input, 3 no feasible design, 130 interrupted.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit code."""
    try:
        app(arguments, prog_name="lwm")
    except LwmError as error:
        console.complain(str(error))
        return error.exit_code
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main() -> None:
    console.hold_streams()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = run()
    if any(thread.name == HELPER_THREAD for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(code)  # a solver that returns while Python shuts down would abort the process
    gc.freeze()  # spares the interpreter a last collection over all that numba and Pyomo built
    sys.exit(code)
