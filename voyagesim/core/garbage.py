"""Keeps Python's garbage collector from going through objects that are no garbage."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_seldom() -> None:
    """For a process of our own. Importing and simulating make many objects, and few cycles among them."""
    gc.set_threshold(500_000)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For importing and compiling, in any process. They make up to millions of objects, which all stay."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
