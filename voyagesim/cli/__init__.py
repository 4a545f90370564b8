"""The command line. The numeric stack is imported inside the commands, so that `--help` answers at once."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterable
from typing import Annotated

import typer

from voyagesim.cli import benchmark, calibrate, compare, example, inspect, report, run, size, sweep
from voyagesim.cli.argument_errors import refuse_stray_unit, use_flag_name
from voyagesim.cli.console import guard_streams, show_error, show_output_warnings
from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.core.garbage import collect_seldom

_COMMANDS: dict[str, Callable[..., None] | typer.Typer] = {
    "run": run.run,
    "compare": compare.compare,
    "benchmark": benchmark.benchmark,
    "sweep": sweep.sweep,
    "size": size.app,
    "calibrate": calibrate.calibrate,
    "report": report.report,
    "inspect": inspect.inspect,
    "example": example.example,
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"voyagesim {metadata.version('voyagesim')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate ships with hybrid-electric power: annual fuel, running hours and battery life."""


def _build_app(names: Iterable[str]) -> typer.Typer:
    built = typer.Typer(callback=_options, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    for name in names:
        if isinstance(command := _COMMANDS[name], typer.Typer):
            built.add_typer(command, name=name)
        else:
            built.command(name)(command)
    return built


app = _build_app(_COMMANDS)


def main() -> None:
    collect_seldom()
    atexit.register(gc.freeze)  # The process then ends without a last search for garbage.
    # No array here is large enough to gain from more threads, which would spin while NumPy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A plain kill unwinds as Ctrl-C does, so that it leaves no file half written either.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with guard_streams(), show_output_warnings():
        try:
            refuse_stray_unit(sys.argv[1:])
            # Typer would read the arguments of every command, though only one is given.
            _build_app(_COMMANDS.keys() & sys.argv[1:2] or _COMMANDS)(prog_name="voyagesim")
        except (InputError, RuleSetError) as error:
            show_error(str(use_flag_name(error, sys.argv[1:]) if isinstance(error, InputError) else error))
            sys.exit(2)
