"""Settings that rule sets work out from the plant, so that each runs with no tuning."""

from __future__ import annotations

from collections.abc import Sequence

from voyagesim.components.storage.tables import BatteryBank
from voyagesim.core.errors import BadValue
from voyagesim.core.units import Quantity, quantity
from voyagesim.powertrain.plant import Plant

_QUICKEST_S = 2.0
# For the losses, and a load that rises meanwhile.
_BRIDGE_MARGIN = 1.2


def require_hybrid_battery(plant: Plant) -> BatteryBank:
    if not plant.battery or not plant.gensets:
        raise BadValue("these rules need both a battery and a genset. Add the one, or use load-dependent.", "rules")
    return plant.battery


def soc_in_window(battery: BatteryBank, share: float) -> float:
    """The charge that lies this share of the way from `soc.min` to `soc.max`."""
    return min(battery.soc_min + share * (battery.soc_max - battery.soc_min), battery.soc_max)


def soc_needed(battery: BatteryBank, load_w: float, span_s: float) -> float:
    """The share of its capacity that a battery needs for this load, or for as much of it as it has the power for."""
    return _BRIDGE_MARGIN * span_s * min(load_w, battery.max_discharge_w) / battery.capacity_j


def bridging_soc(plant: Plant) -> float:
    """The charge that lasts through a start at the plant's full load, if that is no more than half the window."""
    battery = require_hybrid_battery(plant)
    start_s = max(genset.start_time_s + genset.rise_s(genset.max_w) for genset in plant.gensets)
    bridge = soc_needed(battery, sum(genset.max_w for genset in plant.gensets), start_s)
    return min(soc_in_window(battery, 0.01) + bridge, soc_in_window(battery, 0.5))


def resolve_soc_setting(battery: BatteryBank, given: float | None, share: float, key: str) -> float:
    """A setting that is a charge: as given, if the battery can reach it, or else at a share of its window."""
    if given is None:
        return soc_in_window(battery, share)
    if given < battery.soc_min - 1e-9:
        raise BadValue(f"the battery never falls below {battery.soc_min:.0%}. Raise it to that or more.", key)
    if given > battery.soc_max + 1e-9:
        raise BadValue(f"the battery never rises above {battery.soc_max:.0%}. Lower it to that or less.", key)
    return min(max(given, battery.soc_min), battery.soc_max)


def resolve_soc_band(
    plant: Plant, start_soc: float | None, stop_soc: float | None, shares: tuple[float, float] = (0.1, 0.9)
) -> tuple[float, float]:
    """The charges at which charging starts and stops."""
    battery = require_hybrid_battery(plant)
    start, stop = (
        resolve_soc_setting(battery, start_soc, shares[0], "start_soc"),
        resolve_soc_setting(battery, stop_soc, shares[1], "stop_soc"),
    )
    if start_soc is None:
        start = max(start, min(bridging_soc(plant), (battery.soc_min + stop) / 2))
    if stop - start < 0.001:
        problem = f"start_soc ({start:.0%}) must lie below stop_soc ({stop:.0%}). Leave a gap between them."
        raise BadValue(problem, "stop_soc" if start_soc is None else "start_soc")
    return start, stop


def setpoints_w(plant: Plant, setpoint: float | None, key: str = "setpoint") -> list[float]:
    """Each genset's output at a load, or at its own best."""
    if setpoint is not None and setpoint < 0.05:
        raise BadValue("leaves the gensets next to no load. Give one such as 80 %.", key)
    return [each.best_w if setpoint is None else max(each.output_w(setpoint), each.min_w) for each in plant.gensets]


def max_stable_gain_w(plant: Plant, running: Sequence[int]) -> float:
    """The highest `soc_gain_w` at which these gensets' ramps let the charge settle on its target without overshoot."""
    assert plant.battery
    gensets = [plant.gensets[index] for index in running]
    swings_s = [max(genset.rise_s(genset.max_w), genset.fall_s(genset.max_w)) for genset in gensets]
    return plant.battery.capacity_j / max([_QUICKEST_S, *swings_s])


def soc_range(battery: BatteryBank, low: float, high: float) -> tuple[float, float]:
    return soc_in_window(battery, low), soc_in_window(battery, high)


def minute_range(low: float, high: float) -> tuple[Quantity, Quantity]:
    return quantity(low, "minute"), quantity(high, "minute")
