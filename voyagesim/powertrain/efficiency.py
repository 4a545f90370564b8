"""The efficiency of a conversion stage."""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.errors import quoted
from voyagesim.schema import fraction

LEAST_EFFICIENCY = 0.05


def efficiency(value: object) -> float:
    share = fraction(value)
    if share < LEAST_EFFICIENCY:
        raise ValueError(f"{quoted(value)} is too low for an efficiency. Write 96 % as either 0.96 or 96 %.")
    return share


Efficiency = Annotated[float, PlainValidator(efficiency)]
