"""A sea on top of an itinerary: fluctuating power, and calmer or rougher versions of a measured load."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.schema import Fraction, Model, Period, si_or
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import TRANSIT, Activity, Call, Itinerary, Stint
from voyagesim.voyage.setting import Setting

_PIECE_TICKS = 16_384
_RING = 2**17
# Waves are met with periods around this, and the load answers over this share of that frequency to either side.
_WAVE_PERIOD_S, _BANDWIDTH = 8.0, 0.25
_STREAM = 2


class Sea(Model):
    """Another sea for a profile or a log. It acts on propulsion, or on the bus where that is what was logged."""

    calmer: Period | None = None
    """Replace the load by its centred mean over this long."""
    rougher: Fraction = 0.0
    """Add wave-like noise with this standard deviation, as a share of the load."""


def in_a_seaway(itinerary: Itinerary, setting: Setting, sea: Sea | None) -> Itinerary:
    """The same itinerary where nothing fluctuates."""
    propulsion = setting.propulsion
    swings = propulsion.fluctuation if propulsion and setting.climate.has_waves else None
    if not (sea or swings or (propulsion and propulsion.ventilation)):
        return itinerary
    per_metre = {TRANSIT: swings.transit, "dp": swings.dp} if swings else {}

    def activities(duration_s: float) -> Iterator[Activity]:
        seaway, time_s = _Seaway(setting, sea or Sea(), per_metre), 0.0
        for activity in itinerary.activities(duration_s):
            if isinstance(activity, Call):
                yield activity
                time_s = activity.leaves_s(time_s)
            else:
                yield from seaway.pieces(activity, time_s)
                time_s += activity.demand.duration_s

    return dataclasses.replace(itinerary, activities=activities, expected=itinerary.expected or itinerary)


class _Seaway:
    def __init__(self, setting: Setting, sea: Sea, per_metre: dict[str, float]) -> None:
        self.climate, self.tick_s, self.sea, self.per_metre = setting.climate, setting.tick_s, sea, per_metre
        self.ventilation = setting.propulsion.ventilation if setting.propulsion else None
        self.chance = np.random.default_rng([*setting.seeds, _STREAM])
        self.noise = _wave_noise(self.chance, self.tick_s)
        # A short passage that is sailed again in the same conditions meets the same waves.
        self._kept = functools.lru_cache(16)(lambda stint, row: tuple(self._pieces(stint, self.climate.times_s[row])))

    def pieces(self, stint: Stint, start_s: float) -> Iterator[Stint]:
        sea, lasts_s = self.sea, stint.demand.duration_s
        if not (sea.rougher or sea.calmer is not None or self.ventilation or self.per_metre.get(stint.mode)):
            return iter([stint])
        if (
            lasts_s <= _PIECE_TICKS * self.tick_s
            and not self.ventilation
            and len(self.climate.times_s) > 1
            and not sea.rougher
        ):
            return iter(self._kept(stint, self.climate.row(start_s)))
        return self._pieces(stint, start_s)

    def _pieces(self, stint: Stint, start_s: float) -> Iterator[Stint]:
        demand, piece_s = stint.demand, _PIECE_TICKS * self.tick_s
        cuts_s = [*np.arange(0, max(demand.duration_s - self.tick_s / 2, 1e-9), piece_s).tolist(), demand.duration_s]
        for from_s, to_s in itertools.pairwise(cuts_s):
            edges_s = np.append(from_s + self.tick_s * np.arange(max(round((to_s - from_s) / self.tick_s), 1)), to_s)
            logbook = stint.logbook and stint.logbook.from_time(from_s)
            yield stint._replace(
                demand=self._tossed(stint, edges_s, start_s), logbook=logbook, afresh=stint.afresh and not from_s
            )

    def _tossed(self, stint: Stint, edges_s: Floats, start_s: float) -> Demand:
        reach_s = si_or(self.sea.calmer, 0.0) / 2
        from_s, to_s = max(edges_s[0] - reach_s, 0), min(edges_s[-1] + reach_s, stint.demand.duration_s)
        first = int(np.searchsorted(stint.demand.ends_s, from_s, "right"))
        near = stint.demand.rows(slice(first, int(np.searchsorted(stint.demand.ends_s, to_s)) + 1))
        own_s = edges_s - (stint.demand.ends_s[first - 1] if first else 0.0)
        lows_s, highs_s = np.maximum(own_s[:-1] - reach_s, 0), np.minimum(own_s[1:] + reach_s, near.duration_s)

        times_s = start_s + edges_s[:-1]
        deviation = np.hypot(
            self.sea.rougher, self.per_metre.get(stint.mode, 0.0) * self.climate.wave_heights_m(times_s)
        )
        noise = self.noise.take(int(self.chance.integers(_RING)) + np.arange(len(times_s)), mode="wrap")
        factors = np.maximum(1 + deviation * noise, 0)
        if self.ventilation:
            factors = factors * self.ventilation.factors(times_s, self.chance)

        def steady(values: Floats | float) -> Floats | float:
            return near.means(values, own_s) if isinstance(values, np.ndarray) else values

        def tossed(values: Floats | float) -> Floats | float:
            return (
                (near.means_between(values, lows_s, highs_s) if isinstance(values, np.ndarray) else values) * factors
                if np.any(values)
                else 0.0
            )

        return Demand(
            edges_s[1:] - edges_s[0],
            tossed(near.propulsion_w),
            steady(near.hotel_w),
            tossed(near.bus_w),
            steady(near.speed_m_s),
        )


def _wave_noise(chance: np.random.Generator, tick_s: float) -> Floats:
    """A ring of narrow-band Gaussian noise, with no mean and a standard deviation of one."""
    frequencies = np.fft.rfftfreq(_RING, tick_s) * _WAVE_PERIOD_S
    spectrum = np.exp(-(((frequencies - 1) / _BANDWIDTH) ** 2) / 4) * (frequencies > 0)
    noise = np.fft.irfft(spectrum * np.exp(2j * math.pi * chance.random(len(spectrum))), _RING)
    return np.asarray(noise / noise.std())
