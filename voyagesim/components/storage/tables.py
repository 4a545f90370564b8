"""A battery or a supercapacitor in SI floats, with its efficiencies as evenly spaced tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from voyagesim.components.conversion.spec import Conversion, check_passes_power
from voyagesim.components.storage.soc_limits import CoarseLimit, SocBands, divide_into_bands, held_power_w
from voyagesim.components.storage.spec import SUPERCAPACITOR, Battery, cell_efficiency, read_cell_curve
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled
from voyagesim.core.schema import si_or
from voyagesim.core.units import HOUR_S, si

# The sizes of the tables: against power, and against SOC.
BATTERY_POINTS = 257
SOC_POINTS = 51
# The cell temperatures at which a battery's use is recorded: from -40 °C to 120 °C.
TEMPERATURE_POINTS = 81
TEMPERATURES_K = np.linspace(233.15, 393.15, TEMPERATURE_POINTS)
# At a store's maximum power, more current gives no more power. Its power must still be able to change.
_MIN_SLOPE = 0.05
_BANK_POINTS = 1001
# A vessel asks a shared shore supply for less whenever its limit on charging has fallen by this factor.
_REQUEST_FACTOR = 1.05


@compiled
def aged_efficiency(efficiency: float, resistance_factor: float, charging: bool) -> float:
    """The cells' efficiency at the same terminal power, if their loss is that of a resistance that has grown."""
    if charging:
        return 2 / (1 + math.sqrt(1 + 4 * resistance_factor * (1 - efficiency) / efficiency**2))
    drop = 4 * resistance_factor * efficiency * (1 - efficiency)
    return min((1 + math.sqrt(max(1 - drop, 0.0))) / 2, efficiency)


@dataclass(frozen=True, eq=False)
class BatteryDirection:
    """A battery's limits and efficiencies for charging, or for discharging. Its powers are at the switchboard."""

    steady_w: float  # the continuous limit, at the SOC where it is highest
    peak_w: float  # likewise
    steady_by_soc: SocBands = field(repr=False)
    peak_by_soc: SocBands = field(repr=False)  # in the same bands
    # At evenly spaced powers from zero to `peak_w`. The cells' table also has a row for each evenly spaced SOC.
    converter: Floats = field(repr=False)
    cells: Floats = field(repr=False)

    @property
    def varies_with_soc(self) -> bool:
        return bool(np.ptp(self.steady_by_soc.limits_w) or np.ptp(self.peak_by_soc.limits_w))

    def efficiency(self, bus_w: Floats, soc: float) -> Floats:
        """Between the switchboard and the cells."""
        row = np.interp(soc, (0, 1), (0, len(self.cells) - 1))
        weights = np.maximum(1 - np.abs(np.arange(len(self.cells)) - row), 0)
        shares = self.converter * (weights @ self.cells)
        return np.asarray(np.interp(bus_w, np.linspace(0, self.peak_w, len(shares)), shares))

    def best_efficiency(self, soc: float) -> float:
        return float(self.efficiency(np.linspace(0, self.steady_w, 101), soc).max())


@dataclass(frozen=True, eq=False)
class BatteryUnit:
    """One battery, or the supercapacitor."""

    name: str
    battery: Battery = field(repr=False)  # its block in the scenario
    capacity_j: float  # when new
    share: float  # of the working batteries' capacity; 0 for a reserve battery or the supercapacitor
    charge: BatteryDirection
    discharge: BatteryDirection
    no_load_w: float  # what its converter and its pumps take from the switchboard at all times, as a part of the load
    switchboard: int = 0  # its number

    @property
    def is_supercapacitor(self) -> bool:
        return self.battery.role == SUPERCAPACITOR

    @cached_property
    def efficiency_varies(self) -> bool:
        """With the SOC."""
        return any(np.ptp(each.cells, axis=0).any() for each in (self.charge, self.discharge))

    @property
    def pumps_w(self) -> float:
        """The part of `no_load_w` that is for its cooling."""
        return _pumps_w(self.battery)

    def sustainable_w(self, soc: float, duration_s: float) -> float:
        """What it could give for this long from this SOC, when new."""
        bands = self.discharge.steady_by_soc
        limit_w = bands.at_w(soc)
        w_per_soc = float(self.discharge.efficiency(np.array([limit_w]), soc)[0]) * self.capacity_j / duration_s
        held_w = held_power_w(bands.edges, bands.held_w, bands.band_of(soc), soc, self.battery.soc.min, w_per_soc)
        return min(float(held_w), limit_w)

    @property
    def has_current_limits(self) -> bool:
        return self.is_supercapacitor or self.battery.max_current is not None or self.change_w_s < math.inf

    @cached_property
    def change_w_s(self) -> float:
        """How fast its power may change at the switchboard, at its full voltage."""
        cells_w_s = si_or(self.battery.max_current_rate, math.inf) * si_or(self.battery.voltage, 1.0)
        cells = float(self.discharge.cells[-1].min())
        # Behind a resistance, one more ampere gives V - 2 R I, which is less than the mean, V - R I.
        slope = cells if self.battery.resistance is None else max(2 * cells - 1, _MIN_SLOPE)
        return cells_w_s * slope * float(self.discharge.converter[-1])


class LimitCurve(NamedTuple):
    socs: Floats
    limits_w: Floats


class BatteryBank(NamedTuple):
    """The working batteries as one. Its powers are continuous limits in W at the switchboard."""

    capacity_j: float  # when new
    soc_initial: float
    soc_min: float
    soc_max: float
    max_charge_w: float  # at the SOC where it is highest
    max_discharge_w: float  # likewise
    # Where a limit depends on the SOC. Each battery is taken to be at the same share of its SOC window.
    charge_bands: CoarseLimit | None = None
    discharge_by_soc: LimitCurve | None = None

    def min_soc_for(self, discharge_w: Floats | float) -> Floats:
        """The lowest SOC at which they can give this power, or else as much of it as they ever can."""
        if self.discharge_by_soc is None:
            return np.full(np.shape(discharge_w), self.soc_min)
        socs, limits_w = self.discharge_by_soc
        rising_w = np.maximum.accumulate(limits_w)
        return np.asarray(socs[np.searchsorted(rising_w, np.minimum(discharge_w, rising_w[-1]))])


def build_batteries(named: Sequence[tuple[str, Battery]], conversion: Conversion) -> tuple[BatteryUnit, ...]:
    working_j = sum(si(battery.capacity) for _, battery in named if battery.role == "working")
    return tuple(
        BatteryUnit(
            name=name,
            battery=battery,
            capacity_j=si(battery.capacity),
            share=si(battery.capacity) / working_j if battery.role == "working" else 0.0,
            charge=_build_direction(battery, conversion, charging=True),
            discharge=_build_direction(battery, conversion, charging=False),
            no_load_w=conversion.stage("battery_converter", battery.converter_efficiency).no_load_w(
                _converter_rating_w(battery), backwards=True
            )
            + _pumps_w(battery),
        )
        for name, battery in named
    )


def build_bank(batteries: Sequence[BatteryUnit]) -> BatteryBank | None:
    working = [unit for unit in batteries if unit.share]
    if not working:
        return None
    # Summed exactly as the loop pools the SOC, so that a guard at a limit trips when all have reached theirs.
    soc_initial = soc_min = soc_max = 0.0
    for unit in working:
        soc_initial += unit.share * unit.battery.soc.start
        lowest, highest = unit.battery.reachable_socs
        soc_min += unit.share * lowest
        soc_max += unit.share * highest

    def limit_curve(directions: Sequence[BatteryDirection]) -> LimitCurve | None:
        if not any(each.varies_with_soc for each in directions):
            return None
        limits_w = np.zeros(_BANK_POINTS)
        for unit, direction in zip(working, directions, strict=True):
            edges, band_limits_w = direction.steady_by_soc
            limits_w += band_limits_w[
                np.searchsorted(edges[1:-1], np.linspace(*unit.battery.reachable_socs, _BANK_POINTS))
            ]
        return LimitCurve(np.linspace(soc_min, soc_max, _BANK_POINTS), limits_w)

    charge = limit_curve([unit.charge for unit in working])
    return BatteryBank(
        capacity_j=sum(unit.capacity_j for unit in working),
        soc_initial=soc_initial,
        soc_min=soc_min,
        soc_max=soc_max,
        max_charge_w=sum(unit.charge.steady_w for unit in working),
        max_discharge_w=sum(unit.discharge.steady_w for unit in working),
        charge_bands=CoarseLimit(*charge, _REQUEST_FACTOR, rounds_up=True) if charge else None,
        discharge_by_soc=limit_curve([unit.discharge for unit in working]),
    )


def _pumps_w(battery: Battery) -> float:
    return battery.cooling.pumps_w(si(battery.capacity)) if battery.cooling else 0.0


def _converter_rating_w(battery: Battery) -> float:
    return max(battery.limits_w(True)[0], battery.limits_w(False)[0])


def _build_direction(battery: Battery, conversion: Conversion, charging: bool) -> BatteryDirection:
    converter = conversion.stage("battery_converter", battery.converter_efficiency)
    rating_w = _converter_rating_w(battery)
    max_output_w = converter.max_output_w(rating_w, backwards=charging)
    check_passes_power(max_output_w, battery.name)
    steady_w, peak_w = battery.limits_w(charging)
    # On a fine grid of the converter's output: at the terminals when charging, and at the switchboard when not.
    outputs_w = np.linspace(0, min(peak_w, max_output_w), 4097)
    shares = converter.efficiency(outputs_w, rating_w, backwards=charging)
    bus_w, terminal_w = (outputs_w / shares, outputs_w) if charging else (outputs_w, outputs_w / shares)
    grid_w = np.linspace(0, np.interp(peak_w, terminal_w, bus_w), BATTERY_POINTS)
    terminals_w = np.interp(grid_w, bus_w, terminal_w)
    socs = np.linspace(0, 1, SOC_POINTS)
    if battery.resistance is None:
        given = battery.charge_efficiency if charging else battery.discharge_efficiency
        curve = given or read_cell_curve(conversion.default_efficiency("battery"))
        cells = cell_efficiency(curve, charging, socs, terminals_w * HOUR_S / si(battery.capacity))
    else:
        cells = _ohmic_efficiency(battery, charging, socs, terminals_w)
    edges, limits_w = divide_into_bands(battery.limit_points_w(charging))
    return BatteryDirection(
        steady_w=float(np.interp(steady_w, terminal_w, bus_w)),
        peak_w=float(grid_w[-1]),
        steady_by_soc=SocBands(edges, np.interp(limits_w, terminal_w, bus_w)),
        peak_by_soc=SocBands(edges, np.interp(limits_w * (peak_w / steady_w), terminal_w, bus_w)),
        converter=np.interp(grid_w, bus_w, shares),
        cells=cells,
    )


def _ohmic_efficiency(battery: Battery, charging: bool, socs: Floats, terminals_w: Floats) -> Floats:
    """From P = V I - R I^2. A supercapacitor's voltage goes with the square root of its stored energy."""
    volts = si_or(battery.voltage, 0.0) * (
        np.sqrt(np.maximum(socs, battery.soc.min)) if battery.role == SUPERCAPACITOR else np.ones(len(socs))
    )
    drop = 4 * si_or(battery.resistance, 0.0) * terminals_w / volts[:, np.newaxis] ** 2
    return np.asarray(2 / (1 + np.sqrt(1 + drop)) if charging else (1 + np.sqrt(np.maximum(1 - drop, 0))) / 2)
