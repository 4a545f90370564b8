"""A block of a result, with units put back on its numbers."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from voyagesim.arguments import checked_path
from voyagesim.errors import suggest
from voyagesim.units import user_quantity

# A key's ending, and its unit. The longer endings come first.
_UNITS = {
    "_g_kwh": "g/kWh",
    "_g_mj": "g/MJ",
    "_mj": "MJ",
    "_rpm": "rpm",
    "_ah": "Ah",
    "_a": "A",
    "_kg": "kg",
    "_kwh": "kWh",
    "_kw": "kW",
    "_h": "hour",
    "_min": "minute",
    "_s": "second",
    "_m3": "m**3",
    "_kn": "knot",
    "_nm": "nautical_mile",
    "_years": "year",
    "_pct": "percent",
}
_NO_UNIT = ("soc_min",)

# What the report shows beyond the document, or what gathers it: most results are never drawn.
Evidence = dict[str, Any] | Callable[[], dict[str, Any]]


class Figures(Mapping[str, Any]):
    """`figures.fuel` is a quantity, and `figures["fuel_kg"]` the plain number as the JSON has it."""

    def __init__(self, block: Mapping[str, Any]) -> None:
        self._block = block

    def __getitem__(self, key: str) -> Any:
        return _wrapped(self._block[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._block)

    def __len__(self) -> int:
        return len(self._block)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        names = self._names()
        if name not in names:
            raise AttributeError(f"there is no figure '{name}'. {suggest(name, names)}")
        key, unit = names[name]
        return user_quantity(self[key], unit) if unit and self[key] is not None else self[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names()]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._names())})"

    def _names(self) -> dict[str, tuple[str, str | None]]:
        names: dict[str, tuple[str, str | None]] = {}
        for key in self._block:
            ending = next((each for each in _UNITS if key.endswith(each) and key not in _NO_UNIT), "")
            names[key.removesuffix(ending)] = key, _UNITS.get(ending)
        return names


class Document(Figures):
    """The whole of a command's result."""

    # The files that it was made from, which saving it must not overwrite.
    _inputs: Collection[Path] = ()

    def __init__(self, block: Mapping[str, Any], evidence: Evidence = dict) -> None:
        super().__init__(block)
        self._evidence = evidence

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return copy.deepcopy(dict(self._block))

    def save(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write what `--out` writes: the JSON, the CSV tables and report.html. Returns their names.

        A file of yours that is in the way is kept under another name, with a warning. Raises `InputError` if it is
        one that the scenario reads.
        """
        from voyagesim.report import saving

        return saving.save_result(self, checked_path(folder, "folder"))

    def _with_inputs(self, files: Collection[Path]) -> Self:
        self._inputs = files
        return self

    def _repr_html_(self) -> str:
        from voyagesim.report import saving

        return saving.for_a_notebook(self)

    def _gathered(self) -> dict[str, Any]:
        if callable(self._evidence):
            self._evidence = self._evidence()
        return self._evidence

    def __getstate__(self) -> dict[str, Any]:
        """Without the scenario, which may hold long logs and a user's own classes."""
        return vars(self) | {"_evidence": self._gathered()}


def _wrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return Figures(value)
    return [_wrapped(each) for each in value] if isinstance(value, list) else value
