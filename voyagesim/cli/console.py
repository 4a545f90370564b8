"""The terminal: results on stdout; progress, warnings and errors on stderr."""

from __future__ import annotations

import errno
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeVar, cast

from rich.console import Console, RenderableType
from rich.text import Text

from voyagesim.core.staging import OutputWarning

if TYPE_CHECKING:
    from voyagesim.report.result import StudyResult
    from voyagesim.results.types import StudyDocument

D = TypeVar("D", bound="StudyDocument")


class GuardedStream:
    """A standard stream that never raises: a full disk, or `head`, must not cost the user the files still to come."""

    def __init__(self, stream: IO[str] | None) -> None:
        self.failure: OSError | None = None
        self._is_closed = stream is None
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._is_closed and text:
            self.failure = OSError(errno.EBADF, "It is closed")
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            with suppress(OSError):  # What is still in the buffer is discarded too, or Python would fail on it at exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def guard_streams() -> Iterator[None]:
    """Exits with status 2 if the standard output was lost, unless its reader closed the pipe."""
    out = GuardedStream(sys.stdout)
    err = GuardedStream(sys.stderr)
    with redirect_stdout(cast(IO[str], out)), redirect_stderr(cast(IO[str], err)):
        try:
            yield
        except SystemExit as stop:
            out.flush()
            if stop.code or out.failure is None or isinstance(out.failure, BrokenPipeError):
                raise
            show_error(f"cannot write to the standard output: {out.failure.strerror}. Send it somewhere else.")
            sys.exit(2)


@contextmanager
def show_output_warnings() -> Iterator[None]:
    """Prints warnings about the output folder like the command's other warnings, whatever Python's filters say."""
    with warnings.catch_warnings(action="always", category=OutputWarning):
        show_others = warnings.showwarning

        def show_warning(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, OutputWarning):
                warn([str(message)])
            else:
                show_others(message, category, *where, **more)

        warnings.showwarning = show_warning
        yield


_stderr = Console(stderr=True, highlight=False, markup=False, emoji=False)


def show(parts: Iterable[RenderableType]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # A file or a pipe gets whole lines.
    for number, part in enumerate(parts):
        if number:
            console.print()
        console.print(part)


def show_result(
    result: StudyResult[D],
    layout: Callable[[D], Iterable[RenderableType]],
    json: bool,
    warning_texts: Iterable[str] | None = None,
) -> None:
    """A study's result on stdout, and on stderr its warnings, or these in their place."""
    from voyagesim.report.file_formats import json_text

    if json:
        print(json_text(result.to_dict()), end="", flush=True)
    else:
        show(layout(result.to_dict()))
    warn(result["warnings"] if warning_texts is None else warning_texts)


def list_written_files(names: Iterable[str], folder: Path) -> None:
    show_note(f"Wrote {', '.join(names)} to {folder}")


def show_note(text: str) -> None:
    _stderr.print(Text(text), soft_wrap=True)


def warn(texts: Iterable[str]) -> None:
    for warning in texts:
        _stderr.print(Text.assemble(("Warning: ", "yellow"), warning), soft_wrap=True)


def show_error(problem: str) -> None:
    _stderr.print(Text.assemble(("Error: ", "bold red"), problem), soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A progress bar, where there is a terminal to draw it on. It yields the function that moves it."""
    from voyagesim.core.compiling import announcing_compilation

    notice = "Compiling. This takes some seconds, and is kept for later runs."
    with (
        _drawn_bar(label) if _stderr.is_terminal else nullcontext(lambda _: None) as move,
        announcing_compilation(lambda: show_note(notice)),
        redirect_stdout(sys.stderr),  # What a user's rule set prints must not get into the JSON.
    ):
        yield move


@contextmanager
def _drawn_bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=_stderr, transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)
