"""A cache that lets a series of runs read the same large file only once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Read = TypeVar("Read")

_active_cache: ContextVar[ReadCache | None] = ContextVar("read_cache", default=None)


class ReadCache:
    """Keeps only what the latest run read, since a log can fill a good part of the machine's memory."""

    def __init__(self) -> None:
        self._fingerprint: object = None
        self._previous_run: dict[str, object] = {}
        self._current_run: dict[str, object] = {}

    @contextmanager
    def activate(self, fingerprint: object) -> Iterator[None]:
        """Use this cache for one run. `fingerprint` must change whenever the content of a file does."""
        self._previous_run = self._current_run if fingerprint == self._fingerprint else {}
        self._current_run = {}
        self._fingerprint = fingerprint
        token = _active_cache.set(self)
        try:
            yield
        finally:
            _active_cache.reset(token)
            self._current_run = self._current_run or self._previous_run
            self._previous_run = {}

    def get_or_read(self, call: str, read: Callable[[], Any]) -> Any:
        if call not in self._current_run:
            self._current_run[call] = self._previous_run[call] if call in self._previous_run else read()
        return self._current_run[call]


def cache_reads(read: Callable[Arguments, Read]) -> Callable[Arguments, Read]:
    """Make a reader use the active cache, if there is one.

    The `repr` of its arguments must identify them fully, and its result must never be altered.
    """

    @functools.wraps(read)
    def cached_read(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Read:
        cache = _active_cache.get()
        call = functools.partial(read, *args, **kwargs)
        return cache.get_or_read(repr(call), call) if cache else call()

    return cached_read
