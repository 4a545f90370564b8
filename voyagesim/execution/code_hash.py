"""Telling one voyagesim from another. The version number will not do, since it stays while the source is edited.

Its file alone will not do: a class may be made in a notebook or by a function, and use values set at run time.
"""

from __future__ import annotations

import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import pint
from pydantic import BaseModel
from pydantic.fields import FieldInfo

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numba", "numpy", "pandas", "pint", "pyarrow", "pydantic", "pyproj", "scipy", "simpy", "tzdata")


@functools.cache
def source_digest() -> str:
    """Of the package's code and data, alike in a checkout and a wheel, and with either line ending."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*") if path.is_file()):
        if not (name.startswith("examples/") or "__pycache__" in name or "/." in f"/{name}"):
            content = (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


@functools.cache
def library_versions() -> str:
    return repr([sys.version_info[:2], *map(metadata.version, _LIBRARIES)])


_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


class OwnCode:
    """`description` covers a value and all that its code names. `modules` are those of the user's that it leads to."""

    def __init__(self, value: object) -> None:
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, object] = {}
        # An installed rule set is looked into like any other; the libraries that it uses are not.
        self._homes = {_package(base.__module__) for base in getattr(value, "__mro__", ())} - {"builtins"}
        try:
            self.description = repr(self._of(value))
        except Exception:  # What cannot be told from its earlier self is never answered from kept results.
            self.description = uuid.uuid4().hex

    def _of(self, value: Any, names: tuple[str, ...] = ()) -> object:
        """`names` are those in the code that uses it: the only members of a module that this code can reach."""
        if isinstance(value, str | bytes | int | float | None):
            return value
        if isinstance(value, Mapping):
            return [(self._of(key), self._of(each)) for key, each in value.items()]
        if isinstance(value, list | tuple):
            return [self._of(each) for each in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self._of(each)) for each in value)
        if isinstance(value, pint.Quantity):
            return self._of(value.magnitude), sorted(value.unit_items())
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self._of(value.co_consts)
        if isinstance(value, ModuleType):
            return self._of_module(value, names)
        if isinstance(value, type | FunctionType):
            return self._of_definition(value)
        if isinstance(value, FieldInfo):
            return self._of([value.default, value.default_factory, value.alias, value.annotation, value.metadata])
        if isinstance(value, property):
            return self._of(value.fget)
        if isinstance(value, functools.cached_property):
            return self._of(value.func)
        if wrapped := inspect.getattr_static(value, "__wrapped__", None) and value.__wrapped__:
            return self._of(wrapped)
        if isinstance(value, Path) and value.is_file():
            return _file_digest(value)
        if inspect.isdatadescriptor(value):
            return type(value).__name__
        return self._of_instance(value)

    def _of_instance(self, value: Any) -> object:
        """What pickling would save of it. A pickle itself holds only the names of the functions within."""
        if id(value) in self._seen:
            return list(self._seen).index(id(value))
        self._seen[id(value)] = value
        try:
            parts = value.__reduce_ex__(2)
        except TypeError:
            return pickle.dumps(value)
        if isinstance(parts, str):
            return parts
        make, arguments, state, items, pairs = (*parts, None, None, None)[:5]
        if isinstance(state, dict):
            cached = functools.cached_property
            state = {key: state[key] for key in state if not isinstance(getattr(type(value), key, None), cached)}
        return self._of([make, arguments, state, list(items or ()), list(pairs or ())])

    def _of_module(self, module: ModuleType, names: tuple[str, ...]) -> object:
        if not self._is_own(module.__name__):
            package = _package(module.__name__)
            return module.__name__, str(getattr(sys.modules.get(package), "__version__", ""))
        self.modules.add(module)
        members = {name: vars(module)[name] for name in names if name in vars(module)}
        # A script's own file is left out, so that adding a value to its sweep does not discard the finished cases.
        file = getattr(module, "__file__", None) if module.__name__ != "__main__" else None
        return _file_digest(Path(file)) if file else None, [
            (name, self._of(member, tuple(other for other in names if other != name)))
            for name, member in members.items()
        ]

    def _of_definition(self, value: type | FunctionType) -> object:
        home = sys.modules.get(value.__module__)
        label = value.__qualname__, self._of(home)
        if id(value) in self._seen:
            return label
        self._seen[id(value)] = value
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            if not self._is_own(value.__module__):
                return label, self._of(cells)
            names = _names(value.__code__)
            used = [*cells, *(value.__globals__[name] for name in names if name in value.__globals__)]
            own = self._of([value.__code__, value.__defaults__, value.__kwdefaults__])
            return label, own, [self._of(each, names) for each in used]
        if not self._is_own(value.__module__):
            return label
        fields = {}
        if issubclass(value, BaseModel):
            # Until it is built its fields are not final, and a worker that is sent it twice cannot use it.
            value.model_rebuild(raise_errors=False)
            fields = value.model_fields
        members = {name: each for name, each in vars(value).items() if _is_written(name, each)}
        return label, self._of([value.__bases__, members, fields])

    def _is_own(self, name: str | None) -> bool:
        package, module = _package(name), sys.modules.get(name or "")
        if package == "voyagesim" or package in sys.stdlib_module_names:
            return False
        file = str(getattr(module, "__file__", ""))
        return package in self._homes or not (file.startswith(_INSTALLED) or "-packages" in file)


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _is_written(name: str, member: object) -> bool:
    """Whether a class has it from its author, rather than from Python or pydantic."""
    if name.startswith("__") and name.endswith("__"):
        return isinstance(member, FunctionType) and not name.startswith("__annotate")  # made by Python 3.14 and later
    return not name.startswith("_abc_")


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return tuple(dict.fromkeys([*code.co_names, *inner]))


def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
