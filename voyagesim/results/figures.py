"""A block of a result, with units put back on its numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from voyagesim.core.errors import suggest
from voyagesim.core.units import user_quantity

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


def _wrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return Figures(value)
    return [_wrapped(each) for each in value] if isinstance(value, list) else value
