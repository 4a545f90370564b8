"""Keeps Python's garbage collector from going through objects that are no garbage."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 300_000  # more than importing makes
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def collect_seldom() -> None:
    """For a process of our own: not while it imports, and then often enough to free the arrays of finished runs."""
    gc.set_threshold(_MANY_OBJECTS)
    if _collect_more_often not in gc.callbacks:
        gc.callbacks.append(_collect_more_often)


def _collect_more_often(*_: object) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For a run, in any process. Otherwise each run of a large fleet has all the process's objects searched."""
    thresholds = gc.get_threshold()
    if thresholds[0]:  # Zero switches the collector off.
        gc.set_threshold(_MANY_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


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
