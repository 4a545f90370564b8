"""An outer layer that switches the gensets on the charge, and an inner one that splits each sample's power."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.components.storage.tables import BatteryUnit
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import (
    Period,
    Soc,
    choice_reader,
    integer_reader,
    number_reader,
    read_positive_number,
    typed_default,
)
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.defaults import resolve_soc_band
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

if TYPE_CHECKING:
    from voyagesim.ems.two_layer.forecaster import SampleForecaster

# It is woken this long after a sample's edge, so that rounding cannot show it the sample before.
_JUST_AFTER_S = 1e-5
_OUTER_EVERY = 25
# The gensets stop only when the recent peak is under this share of the battery's power.
_RELEASE = 0.9
_CURVE_POINTS = 129
# The time constant of the gensets' mean output: half a usual wave.
_STEADY_S = 5.0
# The time constant with which the supercapacitor is brought back to the middle of its window.
_RETURN_S = 10.0


class TwoLayerSettings(RuleSetSettings):
    start_soc: Soc | None = None
    """The gensets start at this charge, or when the load is beyond the battery. Left out, near `soc.min`."""
    stop_soc: Soc | None = None
    """They stop at this. Left out, near `soc.max`."""
    sample: Annotated[Period, UsualRange("1 ms to 1 min")] = typed_default("0.01 s")
    """The interval of the inner layer. The scenario's step should be no longer."""
    horizon: Annotated[int, PlainValidator(integer_reader(1, 200)), UsualRange("1 to 200")] = 10
    """The samples over which the cost is taken."""
    forecast: Annotated[str, PlainValidator(choice_reader("arima", "linear", "none"))] = "arima"
    """`arima`, fitted as it runs; `linear`, one step along the last two samples; or `none`, the last sample held."""
    supercapacitor_penalty: Annotated[float, PlainValidator(read_positive_number), UsualRange("0.05 to 100")] = 6.0
    """How steeply its energy gets dearer as its voltage falls below the middle of its window."""
    steadiness: Annotated[float, PlainValidator(number_reader(0, 1000)), UsualRange("0 to 1000")] = 2.0
    """How dear it is for the gensets to leave their recent mean output. At 0 they share the waves with the battery."""


class TwoLayerRuleSet(RuleSet):
    """It knows each sample of the load only when that is over, as a real controller would."""

    def __init__(self, plant: Plant, settings: TwoLayerSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc, (0.05, 0.99))
        if not plant.supercapacitor or len(plant.batteries) != 2:
            raise BadValue("these rules need one battery and a supercapacitor. Add it, or use ecms.", "rules")
        self.battery, self.fast = plant.batteries
        self.sample_s = si(settings.sample)
        if self.sample_s < 0.01 * (1 - 1e-9):
            raise BadValue("is shorter than the shortest step. Give 0.01 s or more.", "sample")
        self.unit_cost = max(genset.best_kg_j for genset in plant.gensets)
        self.stores = np.array([_store_row(unit) for unit in plant.batteries])
        window = self.fast.battery.soc
        self.middle = (math.sqrt(window.min) + math.sqrt(window.max)) / 2
        # Its price alone would call it back faster than the others can ramp, and set all three swinging.
        damping = settings.supercapacitor_penalty * _RETURN_S / (4 * self.middle**2 * self.fast.capacity_j)
        self.stores[1, -1] += damping
        self.forecaster: SampleForecaster | None = None
        self.running: tuple[int, ...] = ()
        self.mean_w, self.on_line = 0.0, tuple[int, ...]()
        self.number, self.square_errors, self.curves = -1, 0.0, dict[tuple[int, ...], tuple[float, Floats]]()

    def genset_cost(self, genset: EngineUnit) -> Floats:
        """For each second, at the points of its curves."""
        raise TypeError("it has no cost for a genset")

    def battery_prices(self, soc: float) -> tuple[float, float]:
        """Of a joule out of the battery, and of a joule that it loses."""
        raise TypeError("it has no price for the battery")

    def decide_on_shore(self, view: View) -> Decision:
        beyond_w = max(view.load_w - view.shore_w, 0.0)
        # A load that swings about the shore's limit must not stop the gensets at every trough.
        if beyond_w or (self.running and self.forecaster and self.forecaster.recent_peak_w > 0):
            return self.decide(view._replace(load_w=beyond_w))
        self.running = ()
        return Decision(0, guards=Guards(load_above_w=view.shore_w + 1.0))

    def decide(self, view: View) -> Decision:
        if self.forecaster is None:
            self._begin(view)
        assert self.forecaster
        number = int(view.time_s / self.sample_s + 1e-6)
        if number != self.number:
            if self.number < 0 or number // _OUTER_EVERY != self.number // _OUTER_EVERY:
                self.running = self._outer_layer(view, self.forecaster.recent_peak_w)
            # The first sample has no outputs to go on from, so the plant begins by following the load.
            loads_w = self.forecaster.ahead_w[: self.settings.horizon]
            self.law = self._inner_layer(view, loads_w) if self.number >= 0 else Law()
            self.number = number
            self.square_errors += (self.forecaster.ahead_w[0] - view.load_w) ** 2
            self.forecaster.observe(view.load_w)
        return Decision(self.running, self.law, Guards(at_s=(number + 1) * self.sample_s + _JUST_AFTER_S))

    def figures(self) -> dict[str, Any]:
        if not self.forecaster:
            return {}
        errors_w = self.forecaster.errors_w().tolist()
        return {
            "tracking_error_kw": math.sqrt(self.square_errors / self.forecaster.count) / 1000,
            "forecast_order": list(self.forecaster.model.order),
            "forecast_errors": [
                {"ahead_s": round(step * self.sample_s, 9), "rms_kw": each / 1000}
                for step, each in enumerate(errors_w, 1)
            ],
        }

    def _begin(self, view: View) -> None:
        from voyagesim.ems.two_layer import kernel
        from voyagesim.ems.two_layer.forecaster import SampleForecaster

        self.loops, self.forecaster = kernel, SampleForecaster(self.settings.forecast, self.settings.horizon)
        self.forecaster.observe(view.load_w)

    def _outer_layer(self, view: View, peak_w: float) -> tuple[int, ...]:
        battery_w = self.battery.discharge.steady_w
        if self.running:
            on = view.soc < self.stop_soc or peak_w > _RELEASE * battery_w
        else:
            on = view.soc <= self.start_soc or peak_w > battery_w
        count = int(on)
        while (
            on
            and count < len(view.lineup)
            and peak_w > self._curve(view.lineup[:count])[0] + battery_w * (view.soc > self.start_soc)
        ):
            count += 1
        return view.lineup[: max(count, len(self.running)) * on]

    def _curve(self, running: tuple[int, ...]) -> tuple[float, Floats]:
        """The most that these gensets give, and their cost at even steps up to that."""
        if running not in self.curves:
            gensets, shares = [self.plant.gensets[index] for index in running], np.linspace(0, 1, _CURVE_POINTS)
            costs = [np.interp(shares * each.max_w, each.bus_w, self.genset_cost(each)) for each in gensets]
            self.curves[running] = sum(each.max_w for each in gensets), sum(costs, np.zeros(_CURVE_POINTS))
        return self.curves[running]

    def _inner_layer(self, view: View, loads_w: Floats) -> Law:
        loops, stores, now = self.loops, self.stores, view.measure()
        on_line = tuple(index for index in self.running if view.gensets[index].status == "on line")
        top_w, curve = self._curve(on_line)
        rise_w = fall_w = least_w = 0.0
        for index in on_line:
            genset = self.plant.gensets[index]
            per_shaft_w = self.sample_s * genset.max_w / genset.shaft_w[-1]
            rise_w, fall_w = (
                rise_w + genset.ramp_up_shaft_w_s * per_shaft_w,
                fall_w + genset.ramp_down_shaft_w_s * per_shaft_w,
            )
            least_w += genset.min_w
        high_w = min(now.gensets_w + rise_w, top_w)
        low_w = min(max(now.gensets_w - fall_w, least_w), high_w)

        battery, window = self.battery, self.battery.battery.soc
        change_w = battery.change_w_s * self.sample_s
        most_w, take_w = (
            battery.discharge.steady_w * (view.soc > window.min),
            battery.charge.steady_w * (view.soc < window.max),
        )
        stores[0, loops.LOW_W] = min(max(now.battery_w - change_w, -take_w), most_w)
        stores[0, loops.HIGH_W] = max(min(now.battery_w + change_w, most_w), -take_w)
        stores[0, loops.PRICE], stores[0, loops.LOSS_PRICE] = self.battery_prices(view.soc)

        # Its price hangs on the battery's, so that the battery has no cause to drain it or fill it.
        dearer = self.settings.supercapacitor_penalty * (1 - now.supercapacitor_soc / self.middle)
        stores[1, loops.PRICE], stores[1, loops.LOSS_PRICE] = (
            stores[0, loops.PRICE] + dearer * self.unit_cost,
            self.unit_cost,
        )
        pull = min(self.sample_s / _STEADY_S, 1.0) if on_line == self.on_line else 1.0
        self.mean_w, self.on_line = self.mean_w + pull * (now.gensets_w - self.mean_w), on_line
        stiffness = self.settings.steadiness * self.unit_cost / top_w if top_w else 0.0
        made_w, battery_w = loops.best_split(
            low_w, high_w, self.mean_w, stiffness, loads_w, top_w, curve, stores, self.unit_cost
        )
        return Law(output_w=made_w, battery_w=battery_w)


def _store_row(unit: BatteryUnit) -> list[float]:
    """Its limits, two prices to be filled in, and its losses as a |P| + b P^2, fitted over its range of power."""
    window = unit.battery.soc
    powers_w = np.linspace(0, unit.discharge.steady_w, 33)
    losses_w = powers_w / unit.discharge.efficiency(powers_w, (window.min + window.max) / 2) - powers_w
    shares = powers_w / powers_w[-1]
    linear, square = np.maximum(np.linalg.lstsq(np.column_stack([shares, shares**2]), losses_w, rcond=None)[0], 0)
    return [-unit.charge.steady_w, unit.discharge.steady_w, 0.0, 0.0, linear / powers_w[-1], square / powers_w[-1] ** 2]
