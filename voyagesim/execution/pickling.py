"""Pickling with the user's code inside: a worker may lack the modules, and would not see what was set in them here."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable, Collection
from types import ModuleType
from typing import Any

import cloudpickle

_CACHED = type(functools.cache(len))


class _ByValuePickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle sends a cached function by name, even from a module that it is to send whole.
        if isinstance(value, _CACHED) and value.__module__ in {"__main__", *_sent_whole()}:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def pickle_with_modules(value: object, modules: Collection[ModuleType]) -> bytes:
    added = [module for module in modules if module.__name__ not in _sent_whole()]
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        _ByValuePickler(stream := io.BytesIO()).dump(value)
        return stream.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _sent_whole() -> set[str]:
    return set(cloudpickle.list_registry_pickle_by_value())


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
