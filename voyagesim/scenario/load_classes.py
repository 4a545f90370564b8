"""The order in which load is shed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Annotated, TypeVar

from pydantic import PlainValidator

from voyagesim import units
from voyagesim.schema import Model, fraction, measure, text, typed, under
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, si

OTHER_MODES = "default"

Value = TypeVar("Value")


def by_mode(read: Callable[[object], Value]) -> Callable[[object], dict[str, Value]]:
    """A reader of one value, or of one for each operating mode."""

    def read_by_mode(value: object) -> dict[str, Value]:
        if isinstance(value, Mapping):
            return {under(mode, text, mode): under(mode, read, each) for mode, each in value.items()}
        return {OTHER_MODES: read(value)}

    return read_by_mode


PowerByMode = Annotated[dict[str, Quantity], PlainValidator(by_mode(measure(units.POWER)))]


class LoadClasses(Model):
    """Inessential load is shed first, then essential, and critical load last. Each key may be given by mode."""

    critical: Annotated[PowerByMode, Usual("0.01 kW to 150 MW", bus="0.4 W to 5 kW")] = typed("0 kW")
    """This much of the load is critical."""
    inessential: Annotated[dict[str, float], PlainValidator(by_mode(fraction)), Usual("1 % to 100 %")] = typed("0 %")
    """The share of the rest that is inessential. What remains is essential."""

    def in_mode(self, mode: str) -> tuple[float, float]:
        critical = self.critical.get(mode, self.critical.get(OTHER_MODES))
        return 0.0 if critical is None else si(critical), self.inessential.get(
            mode, self.inessential.get(OTHER_MODES, 0.0)
        )
