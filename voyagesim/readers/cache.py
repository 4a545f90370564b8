"""A cache that lets a series of runs read the same large file only once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Read = TypeVar("Read")

_active_cache: ContextVar[ReadCache | None] = ContextVar("memory", default=None)


class ReadCache:
    """Holds what the latest run read and no more, since a log can fill a good part of the machine's memory."""

    def __init__(self) -> None:
        self._contents: object = None
        self._earlier: dict[str, Any] = {}
        self._latest: dict[str, Any] = {}

    @contextmanager
    def activate(self, contents: object) -> Iterator[None]:
        """`contents` must differ whenever the content of a file does."""
        self._earlier, self._latest = self._latest if contents == self._contents else {}, {}
        self._contents = contents
        token = _active_cache.set(self)
        try:
            yield
        finally:
            _active_cache.reset(token)
            self._earlier, self._latest = {}, self._latest or self._earlier

    def get_or_read(self, call: str, read: Callable[[], Any]) -> Any:
        if call not in self._latest:
            self._latest[call] = self._earlier[call] if call in self._earlier else read()
        return self._latest[call]


def cache_reads(read: Callable[Arguments, Read]) -> Callable[Arguments, Read]:
    """For a reader whose arguments show all of themselves in their `repr`, and whose result is never altered."""

    @functools.wraps(read)
    def reading(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Read:
        memory, call = _active_cache.get(), functools.partial(read, *args, **kwargs)
        return memory.get_or_read(repr(call), call) if memory else call()

    return reading
