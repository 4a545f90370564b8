"""How the loop is compiled and cached."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# The loop allocates nothing, so it can do without Numba's reference counting, which would cost more than its sums.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_entries: dict[object, object] = {}


def compiled(function: Function) -> Function:
    """A part of the loop."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def compiled_and_cached(function: Function) -> Function:
    """The loop's entry, whose machine code is kept on disk."""
    if function.__closure__:
        # Numba numbers a closure's variants without a lock, so two processes could give one's key the other's code.
        variant = repr([cell.cell_contents for cell in function.__closure__])
        function.__qualname__ += "_" + hashlib.sha256(variant.encode()).hexdigest()[:12]
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no folder that it may write to.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def entry_for(function: Function, *arguments: Any) -> Function:
    """The machine code for arguments like these, the only kind it gets. A call skips the costly look at their types."""
    if not hasattr(function, "compile"):  # Numba is switched off, for debugging.
        return function
    if function not in _entries:
        _entries[function] = function.compile(tuple(map(numba.typeof, arguments)))
    return cast(Function, _entries[function])


@functools.cache
def source_fingerprint() -> int:
    """Changes with any of the loop's files. Numba by itself notices only a change in the file of the entry."""
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), folder.parent / "records.py", folder.parent / "engine.py"]
    return int.from_bytes(hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()[:7])


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if Numba starts to compile, and not when it loads from its cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
