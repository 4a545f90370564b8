"""The efficiency of a battery's cells, against charge and C-rate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.curves import pchip
from voyagesim.powertrain import named_curves
from voyagesim.powertrain.efficiency import efficiency, is_name
from voyagesim.schema import fraction, measure, one_of, table
from voyagesim.schema.usual import Usual
from voyagesim.units import HOUR_S, si

# Efficiency against C-rate, for each of some charges; or the name of a curve.
CellCurve = dict[float, dict[float, float]] | str

_EXAMPLE = "{0.5 C: 98 %, 3 C: 94 %}"


def _against_rate(value: object) -> dict[float, float]:
    if not isinstance(value, Mapping):
        return {0.0: efficiency(value)}
    return table(value, lambda rate: si(measure(units.C_RATE)(rate)) * HOUR_S, efficiency, _EXAMPLE)


def cell_curve(value: Any) -> CellCurve:
    if is_name(value):
        return one_of(named_curves.LITHIUM_ION)(value)
    if isinstance(value, Mapping) and not any(str(key).strip().upper().endswith("C") for key in value):
        rows = table(value, fraction, _against_rate, f"{{20 %: {_EXAMPLE}, 80 %: ...}}")
        if 0 < max(rows) < 0.05:
            raise ValueError(f"its highest charge is {max(rows):.2%}. Write 80 % as either 0.8 or 80 %.")
        return rows
    return {0.0: _against_rate(value)}


def cell_efficiency(curve: CellCurve, charging: bool, socs: Floats, c_rates: Floats) -> Floats:
    """A row for each charge, and a column for each C-rate."""
    if isinstance(curve, str):
        formula = named_curves.lithium_ion_charging_pct if charging else named_curves.lithium_ion_discharging_pct
        return formula(100 * socs[:, np.newaxis], c_rates) / 100
    rows = np.array([pchip(list(row), list(row.values()), c_rates) for row in curve.values()])
    return np.column_stack([np.interp(socs, list(curve), column) for column in rows.T])


CellEfficiency = Annotated[CellCurve, PlainValidator(cell_curve), Usual("55 % to 100 %")]
