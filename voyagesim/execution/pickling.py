"""Pickling work for a worker, with the user's own code inside.

A worker may lack the user's modules, and would not see the values that the program has set in them.
"""

from __future__ import annotations

import functools
import io
import sys
import sysconfig
from collections.abc import Callable, Collection, Iterable
from types import ModuleType
from typing import Any

import cloudpickle

from voyagesim.core.errors import InputError

_INSTALL_FOLDERS = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_CACHED_FUNCTION = type(functools.cache(len))


class UserCode:
    """Tells the user's own modules from libraries. The packages of these rule sets count as own, even if installed."""

    def __init__(self, rule_sets: Iterable[type]) -> None:
        self._packages = {top_package(base.__module__) for each in rule_sets for base in each.__mro__}

    def includes(self, name: str | None, file: str | None = None) -> bool:
        """Whether the module of this name is the user's. `file` is for one that has not been imported."""
        package = top_package(name)
        if not package or package == "voyagesim" or package in sys.stdlib_module_names:
            return False
        if name == "__main__" or package in self._packages:
            return True
        # A compiled part of a library may have no file of its own.
        file = file or module_file(sys.modules.get(name or "")) or module_file(sys.modules.get(package)) or ""
        return not (file.startswith(_INSTALL_FOLDERS) or "-packages" in file)

    def imported_modules(self) -> frozenset[ModuleType]:
        """The user's Python modules that have been imported so far."""
        return frozenset(
            module
            for name, module in list(sys.modules.items())
            if (module_file(module) or "").endswith(".py") and self.includes(name) and module.__name__ == name
        )


def top_package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def module_file(module: object) -> str | None:
    # Not by getattr, which would make a lazy module load itself.
    file = object.__getattribute__(module, "__dict__").get("__file__") if isinstance(module, ModuleType) else None
    return file if isinstance(file, str) else None


def pickle_with_modules(value: object, modules: Collection[ModuleType]) -> bytes:
    """Whatever `value` uses of these modules goes into the pickle. Raises `InputError` if it cannot be pickled."""
    added = [module for module in modules if module.__name__ not in _modules_by_value()]
    stream = io.BytesIO()
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        _ByValuePickler(stream).dump(value)
    except Exception as error:
        problem = f"cannot be sent to a worker ({error}). Make that object in the rule set's __init__, or use 1 job."
        raise InputError(problem, key="ems.rules") from None
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


class _ByValuePickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle sends a cached function by name, even from a module that it is to send by value.
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ in _modules_by_value():
            return _cached_function, (value.__wrapped__, value.cache_parameters())
        # A worker that is sent a pydantic model twice cannot use it, unless it was built before it was sent.
        if isinstance(value, type) and hasattr(value, "model_rebuild") and value.__module__ in _modules_by_value():
            value.model_rebuild(raise_errors=False)
        return super().reducer_override(value)


def _modules_by_value() -> set[str]:
    return {"__main__", *cloudpickle.list_registry_pickle_by_value()}


def _cached_function(function: Callable[..., Any], parameters: dict[str, int | None]) -> Any:
    return functools.lru_cache(parameters["maxsize"], bool(parameters["typed"]))(function)
