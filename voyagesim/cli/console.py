"""The terminal: results on stdout; progress, warnings and errors on stderr."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import IO, Any

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text


def discard_the_rest(stream: IO[str]) -> None:
    """A reader that has seen enough, such as `head`, must not cost the user the files that are still to come."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Console(Console):
    def on_broken_pipe(self) -> None:
        discard_the_rest(self.file)


_stderr = _Console(stderr=True, highlight=False)


def show(parts: Iterable[RenderableType]) -> None:
    console = _Console(highlight=False)
    if not console.is_terminal:
        console.width = 200  # A file or a pipe gets whole lines.
    for number, part in enumerate(parts):
        if number:
            console.print()
        console.print(part)


def present(result: Any, layout: Callable[[Any], Iterable[RenderableType]], json: bool) -> None:
    """A study's result on stdout, and its warnings on stderr."""
    from voyagesim.report.files import as_json

    if json:
        try:
            print(as_json(result.to_dict()), end="", flush=True)
        except BrokenPipeError:
            discard_the_rest(sys.stdout)
    else:
        show(layout(result.to_dict()))
    warn(result["warnings"])


def wrote(names: Iterable[str], folder: Path) -> None:
    remark(f"Wrote {', '.join(names)} to {folder}")


def remark(text: str) -> None:
    _stderr.print(Text(text), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _stderr.print(Text.assemble(("Warning: ", "yellow"), warning), soft_wrap=True)


def complain(problem: str) -> None:
    _stderr.print(Text.assemble(("Error: ", "bold red"), problem), soft_wrap=True)


@contextmanager
def working(label: str) -> Iterator[Callable[[float], None]]:
    """A progress bar, where there is a terminal to draw it on. Gives the function that moves it."""
    from voyagesim.powertrain.kernel.compiling import announcing_compilation

    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    notice = "Compiling the integrator. This takes some seconds, and later runs of this kind will not need it."
    with (
        Progress(
            *columns, console=_stderr, transient=True, disable=not _stderr.is_terminal, refresh_per_second=5
        ) as bar,
        announcing_compilation(lambda: remark(notice)),
        redirect_stdout(sys.stderr),  # What a user's rule set prints must not get into the JSON.
    ):
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)
