"""A sea on top of an itinerary: fluctuating power, and calmer or rougher versions of a measured load."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Annotated

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.schema import Fraction, Model, Period, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import TRANSIT, Activity, Itinerary, ModeSegment, OperationContext, PortCall

_PIECE_TICKS = 16_384
_RING = 2**17
# Waves are met with periods around this, and the load answers over this share of that frequency to either side.
_WAVE_PERIOD_S, _BANDWIDTH = 8.0, 0.25
_STREAM = 2


class SeaAdjustment(Model):
    """Another sea for a profile or a log. It acts on propulsion, or on the bus where that is what was logged."""

    calmer: Annotated[Period, UsualRange("0.02 s to 24 h")] | None = None
    """Replace the load by its centred mean over this long."""
    rougher: Annotated[Fraction, UsualRange("0.6 % to 100 %")] = 0.0
    """Add wave-like noise with this standard deviation, as a share of the load."""


def add_wave_fluctuation(itinerary: Itinerary, setting: OperationContext, sea: SeaAdjustment | None) -> Itinerary:
    """The same itinerary where nothing fluctuates."""
    propulsion = setting.propulsion
    swings = propulsion.fluctuation if propulsion and setting.weather.has_waves else None
    if not (sea or swings or (propulsion and propulsion.ventilation)):
        return itinerary
    if propulsion and propulsion.ventilation and setting.tick_s > (period_s := si(propulsion.ventilation.period)) / 4:
        itinerary = itinerary.noting(
            f"The step is too long to follow a ventilation period of {period_s:g} s, so the load is wrong. "
            "Use a step of at most a quarter of that period."
        )
    per_metre = {TRANSIT: swings.transit, "dp": swings.dp} if swings else {}

    def activities(duration_s: float) -> Iterator[Activity]:
        seaway, time_s = _Seaway(setting, sea or SeaAdjustment(), per_metre), 0.0
        for activity in itinerary.activities(duration_s):
            if isinstance(activity, PortCall):
                yield activity
                time_s = activity.leave_time_s(time_s)
                continue
            if seaway.alters_all or per_metre.get(activity.mode):
                yield from seaway.pieces(activity, time_s)
            else:
                yield activity
            time_s += activity.demand.duration_s

    return dataclasses.replace(itinerary, activities=activities, expected=itinerary.expected or itinerary)


class _Seaway:
    def __init__(self, setting: OperationContext, sea: SeaAdjustment, per_metre: dict[str, float]) -> None:
        self.weather, self.tick_s, self.sea, self.per_metre = setting.weather, setting.tick_s, sea, per_metre
        self.ventilation = setting.propulsion.ventilation if setting.propulsion else None
        self.chance = np.random.default_rng([*setting.seeds, _STREAM])
        self.noise = _wave_noise(self.chance, self.tick_s)
        self.alters_all = bool(sea.rougher or sea.calmer is not None or self.ventilation)
        self.reach_s = si_or(sea.calmer, 0.0) / 2
        # A short passage that is sailed again in the same conditions meets the same waves.
        self._kept = functools.lru_cache(16)(lambda stint, row: tuple(self._pieces(stint, 0.0, row)))

    def pieces(self, stint: ModeSegment, start_s: float) -> Iterable[ModeSegment]:
        lasts_s = stint.demand.duration_s
        if not self.alters_all and lasts_s <= _PIECE_TICKS * self.tick_s and self.weather.lasts(start_s, lasts_s):
            return self._kept(stint, self.weather.row(start_s))
        return self._pieces(stint, start_s)

    def _pieces(self, stint: ModeSegment, start_s: float, row: int | None = None) -> Iterator[ModeSegment]:
        """With `row`, in that weather throughout."""
        demand, piece_s = stint.demand, _PIECE_TICKS * self.tick_s
        cuts_s = [*np.arange(0, max(demand.duration_s - self.tick_s / 2, 1e-9), piece_s).tolist(), demand.duration_s]
        for from_s, to_s in itertools.pairwise(cuts_s):
            edges_s = from_s + self.tick_s * np.arange(max(round((to_s - from_s) / self.tick_s), 1) + 1.0)
            edges_s[-1] = to_s
            times_s = start_s + edges_s[:-1]
            height_m = self.weather.wave_heights_m(times_s) if row is None else self.weather.rows[row, 2]
            deviation = np.hypot(self.sea.rougher, self.per_metre.get(stint.mode, 0.0) * height_m)
            yield stint._replace(
                demand=self._tossed(demand, edges_s, times_s, deviation),
                genset_log=stint.genset_log and stint.genset_log.from_time(from_s),
                needs_reset=stint.needs_reset and not from_s,
                slowed=stint.slowed and not from_s,
            )

    def _tossed(self, demand: Demand, edges_s: Floats, times_s: Floats, deviation: Floats) -> Demand:
        reach_s = self.reach_s
        first = int(demand.ends_s.searchsorted(edges_s[0] - reach_s, "right"))
        near = demand.rows(slice(first, int(demand.ends_s.searchsorted(edges_s[-1] + reach_s)) + 1))
        own_s = edges_s - (demand.ends_s[first - 1] if first else 0.0)
        knots_s = np.concatenate([[0], near.ends_s])
        rows_s, ticks_s = knots_s[1:] - knots_s[:-1], own_s[1:] - own_s[:-1]

        noise = self.noise.take(int(self.chance.integers(_RING)) + np.arange(len(times_s)), mode="wrap")
        swings = np.maximum(1 + deviation * noise, 0)
        kept = self.ventilation.factors(times_s, self.chance) if self.ventilation else 1.0

        def means(values: Floats | float, reach_s: float = 0.0) -> Floats | float:
            if not isinstance(values, np.ndarray):
                return values
            integral = np.concatenate([[0], (values * rows_s).cumsum()])
            if not reach_s:
                at_edges = np.interp(own_s, knots_s, integral)
                return np.asarray((at_edges[1:] - at_edges[:-1]) / ticks_s)
            lows, highs = (_mirrored(at_s, knots_s, integral) for at_s in (own_s[:-1] - reach_s, own_s[1:] + reach_s))
            return np.asarray((highs - lows) / (ticks_s + 2 * reach_s))

        def tossed(values: Floats | float) -> Floats | float:
            if not (values.any() if isinstance(values, np.ndarray) else values):
                return 0.0
            level_w = means(values, reach_s)
            energies_j = level_w * ticks_s
            # Chance, and the cut at zero, must not change the energy.
            swung_j = energies_j @ swings
            return np.asarray(level_w * kept * (swings * (energies_j.sum() / swung_j) if swung_j else swings**0))

        return Demand(
            edges_s[1:] - edges_s[0],
            tossed(near.propulsion_w),
            means(near.hotel_w),
            tossed(near.bus_w),
            means(near.speed_m_s),
        )


def _mirrored(times_s: Floats, knots_s: Floats, integral: Floats) -> Floats:
    """The integral of a load that is mirrored at both ends, so that a mean across an end keeps the energy."""
    laps = np.round(times_s / (2 * knots_s[-1]))
    within_s = times_s - 2 * knots_s[-1] * laps
    return np.asarray(2 * laps * integral[-1] + np.sign(within_s) * np.interp(np.abs(within_s), knots_s, integral))


def _wave_noise(chance: np.random.Generator, tick_s: float) -> Floats:
    """A ring of narrow-band Gaussian noise, with no mean and a standard deviation of one."""
    frequencies = np.fft.rfftfreq(_RING, tick_s) * _WAVE_PERIOD_S
    spectrum = np.exp(-(((frequencies - 1) / _BANDWIDTH) ** 2) / 4) * (frequencies > 0)
    noise = np.fft.irfft(spectrum * np.exp(2j * math.pi * chance.random(len(spectrum))), _RING)
    return np.asarray(noise / noise.std())
