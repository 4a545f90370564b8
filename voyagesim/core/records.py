"""NumPy record types for compiled code, declared as classes so that each field has a line and a checked name."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator
from typing import Any, ClassVar, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

# An annotation is text in a module that postpones them.
_SCALARS = {float: "f8", int: "i8", bool: "i8", "float": "f8", "int": "i8", "bool": "i8"}


class Record:
    """Declares a record type. It has no instances: `zeros` makes an array of it.

    A field is a `float`, an `int`, a `bool`, an `array_field(...)` or a `record_field(...)`.
    Compiled code reads a field as an attribute, and Python code by subscript.
    """

    dtype: ClassVar[np.dtype[np.void]]
    field_names: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls)
        fields = [
            (name, vars(cls)[name] if name in vars(cls) else _SCALARS[kind]) for name, kind in annotations.items()
        ]
        cls.dtype = np.dtype(fields, align=True)
        cls.field_names = tuple(annotations)

    def __getitem__(self, field: str) -> Any:
        """Only for the type checker: NumPy's own records stand in at run time."""

    def __setitem__(self, field: str, value: Any) -> None:
        """Only for the type checker."""


R = TypeVar("R", bound=Record)
R_co = TypeVar("R_co", bound=Record, covariant=True)


class Records(Protocol[R_co]):
    """A NumPy array of one record type, as the type checker sees it."""

    @overload
    def __getitem__(self, index: int | tuple[int, int], /) -> R_co: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, part: slice | tuple[Any, ...], /) -> Records[R_co]: ...
    def __setitem__(self, index: Any, value: Any, /) -> None: ...
    def __iter__(self) -> Iterator[R_co]: ...
    def __len__(self) -> int: ...


def array_field(*shape: int) -> Any:
    return np.dtype(("f8", shape))


def record_field(record: type[Record]) -> Any:
    return record.dtype


def zeros(record: type[R], *shape: int) -> Records[R]:
    # With Numba switched off for debugging, the kernels still read the fields as attributes.
    dtype = np.dtype((np.record, record.dtype)) if os.environ.get("NUMBA_DISABLE_JIT") == "1" else record.dtype
    return cast(Records[R], np.zeros(shape, dtype))


def field_view(records: Records[Record], field: str) -> Any:
    """One field of all the records. It reads and writes Python's own numbers, several times faster than NumPy."""
    return memoryview(cast(Any, records[field]))


def sum_fields(records: Records[Record], *fields: str) -> float:
    """The sum of these fields over all the records."""
    total = 0.0
    for field in fields:
        total += float(np.add.reduce(records[field], None))  # `np.sum` takes three times as long on so few.
    return total
