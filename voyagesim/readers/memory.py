"""Sparing a series of runs the reading of the same large file for each."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Read = TypeVar("Read")

_in_use: ContextVar[Memory | None] = ContextVar("memory", default=None)


class Memory:
    """Holds what the latest run read and no more, since a log can fill a good part of the machine's memory."""

    def __init__(self) -> None:
        self._contents: object = None
        self._earlier: dict[str, Any] = {}
        self._latest: dict[str, Any] = {}

    @contextmanager
    def in_use(self, contents: object) -> Iterator[None]:
        """`contents` must differ whenever the content of a file does."""
        self._earlier, self._latest = self._latest if contents == self._contents else {}, {}
        self._contents = contents
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)
            self._earlier, self._latest = {}, self._latest or self._earlier

    def recall(self, call: str, read: Callable[[], Any]) -> Any:
        if call not in self._latest:
            self._latest[call] = self._earlier[call] if call in self._earlier else read()
        return self._latest[call]


def remembered(read: Callable[Arguments, Read]) -> Callable[Arguments, Read]:
    """For a reader whose arguments show all of themselves in their `repr`, and whose result is never altered."""

    @functools.wraps(read)
    def reading(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Read:
        memory, call = _in_use.get(), functools.partial(read, *args, **kwargs)
        return memory.recall(repr(call), call) if memory else call()

    return reading
