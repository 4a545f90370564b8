"""Load fluctuation from waves and ventilation, and calmer or rougher versions of a measured load.

The wave noise is this project's own model, with no published source: narrow-band Gaussian noise whose standard
deviation the scenario gives. Ventilation is in hydrodynamics/ventilation.py.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from copy import deepcopy
from typing import Annotated

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.schema import Fraction, Model, Period, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import DP, TRANSIT, Activity, Itinerary, ModeSegment, OperationContext, PortCall
from voyagesim.voyage.weather import WAVE_HEIGHT

_PIECE_TICKS = 16_384
_NOISE_SAMPLES = 2**17
# Assumed: the centre of the waves' encounter spectrum, and its standard deviation as a share of that frequency.
_WAVE_PERIOD_S = 8.0
_BANDWIDTH = 0.25
_RANDOM_STREAM = 2


class SeaAdjustment(Model):
    """A calmer or rougher sea for a profile or a log. It acts on propulsion, or on a logged switchboard load."""

    calmer: Annotated[Period, UsualRange("0.02 s to 24 h")] | None = None
    """Replace the load by its centred mean over this long."""
    rougher: Annotated[Fraction, UsualRange("0.6 % to 100 %")] = 0.0
    """Add wave-like noise with this standard deviation, as a share of the load."""


def add_wave_fluctuation(itinerary: Itinerary, context: OperationContext, sea: SeaAdjustment | None) -> Itinerary:
    """The itinerary with a fluctuating load at sea, or the same itinerary if nothing fluctuates."""
    propulsion = context.propulsion
    by_mode = propulsion.fluctuation if propulsion and context.weather.has_waves else None
    if not (sea or by_mode or (propulsion and propulsion.ventilation)):
        return itinerary
    if propulsion and propulsion.ventilation and context.tick_s > (period_s := si(propulsion.ventilation.period)) / 4:
        itinerary = itinerary.with_note(
            f"The step is too long to follow a ventilation period of {period_s:g} s, so the load is wrong. "
            "Use a step of at most a quarter of that period."
        )
    deviation_per_m = {TRANSIT: by_mode.transit, DP: by_mode.dp} if by_mode else {}

    def fluctuate(activities: Iterator[Activity], time_s: float) -> Iterator[Activity]:
        return _LoadFluctuation(context, sea or SeaAdjustment(), deviation_per_m, time_s).added_to(activities, time_s)

    return dataclasses.replace(itinerary.transformed(fluctuate), expected=itinerary.expected or itinerary)


class _LoadFluctuation:
    """Resamples the segments of one run at each tick, in pieces of bounded length, and adds the fluctuation."""

    def __init__(
        self, context: OperationContext, sea: SeaAdjustment, deviation_per_m: dict[str, float], start_s: float
    ) -> None:
        """`start_s` is zero, unless the rest of the run was planned anew at that time."""
        self.weather = context.weather
        self.tick_s = context.tick_s
        self.sea = sea
        self.deviation_per_m = deviation_per_m
        self.ventilation = context.propulsion.ventilation if context.propulsion else None
        self.noise, rng = _seeded_noise(context.seeds, self.tick_s)
        self.rng = np.random.default_rng([*context.seeds, _RANDOM_STREAM, int(start_s)]) if start_s else deepcopy(rng)
        self.affects_all_modes = bool(sea.rougher or sea.calmer is not None or self.ventilation)
        self.half_window_s = si_or(sea.calmer, 0.0) / 2
        self._noise_starts = self._draw_noise_starts()
        # A short passage that is sailed again in the same conditions reuses its noise.
        self._cached_pieces = functools.lru_cache(16)(lambda segment, row: tuple(self._pieces(segment, 0.0, row)))
        # In other conditions it has the same ticks, unless they change its speed.
        self._cached_ticks = functools.lru_cache(16)(lambda ends_s: list(self._ticks(np.frombuffer(ends_s))))

    def added_to(self, activities: Iterator[Activity], time_s: float) -> Iterator[Activity]:
        """The first of them begins at `time_s`."""
        affects_all_modes = self.affects_all_modes
        modes = {mode for mode, deviation in self.deviation_per_m.items() if deviation}
        longest_s = -math.inf if affects_all_modes else _PIECE_TICKS * self.tick_s  # of those that reuse their noise
        row, _, changes_s = self.weather.span_at(time_s)
        for activity in activities:
            if isinstance(activity, PortCall):
                yield activity
                time_s = activity.leave_time_s(time_s)
                continue
            duration_s = activity.demand.duration_s
            if affects_all_modes or activity.mode in modes:
                if time_s >= changes_s:
                    row, _, changes_s = self.weather.span_at(time_s)
                if duration_s <= longest_s and (activity.weather or time_s + duration_s <= changes_s):
                    yield from self._cached_pieces(activity, None if activity.weather else row)
                else:
                    yield from self._pieces(activity, time_s)
            else:
                yield activity
            time_s += duration_s

    def _draw_noise_starts(self) -> Iterator[int]:
        """Many at a time, unless ventilation draws from the same generator in between."""
        while True:
            yield from self.rng.integers(_NOISE_SAMPLES, size=1 if self.ventilation else 64).tolist()

    def _ticks(self, ends_s: Floats) -> Iterator[_Ticks]:
        """Those of each piece of a demand."""
        duration_s = float(ends_s[-1])
        piece_s = _PIECE_TICKS * self.tick_s
        cuts_s = [*np.arange(0, max(duration_s - self.tick_s / 2, 1e-9), piece_s).tolist(), duration_s]
        for from_s, to_s in itertools.pairwise(cuts_s):
            edges_s = from_s + self.tick_s * np.arange(max(round((to_s - from_s) / self.tick_s), 1) + 1.0)
            edges_s[-1] = to_s
            yield _Ticks(ends_s, edges_s, self.half_window_s)

    def _pieces(self, segment: ModeSegment, start_s: float, row: int | None = None) -> Iterator[ModeSegment]:
        """With `row`, that row of the weather holds throughout."""
        demand = segment.demand
        ends_s = np.asarray(demand.ends_s, float)
        is_short = demand.duration_s <= _PIECE_TICKS * self.tick_s
        for ticks in self._cached_ticks(ends_s.tobytes()) if is_short else self._ticks(ends_s):
            if segment.weather:
                height_m = segment.weather.wave_heights_m(ticks.starts_s)
            elif row is None:
                height_m = self.weather.wave_heights_m(start_s + ticks.starts_s)
            else:
                height_m = self.weather.rows[row, WAVE_HEIGHT]
            deviation = self.deviation_per_m.get(segment.mode, 0.0) * height_m
            if self.sea.rougher:
                deviation = np.hypot(self.sea.rougher, deviation)
            from_s = ticks.from_s
            yield segment._replace(
                demand=self._fluctuating_demand(demand, ticks, start_s, deviation),
                genset_log=segment.genset_log and segment.genset_log.from_time(from_s),
                source_log=segment.source_log and segment.source_log.from_time(from_s),
                steady_demand=(demand, from_s),
                needs_reset=segment.needs_reset and not from_s,
                slowed=segment.slowed and not from_s,
            )

    def _fluctuating_demand(self, demand: Demand, ticks: _Ticks, start_s: float, deviation: Floats) -> Demand:
        first = next(self._noise_starts)
        factors = np.maximum(1 + deviation * self.noise[first : first + len(ticks.starts_s)], 0.0)
        ventilation = self.ventilation.factors(start_s + ticks.starts_s, self.rng) if self.ventilation else None
        return Demand(
            ticks.ends_s,
            ticks.fluctuating_w(demand.propulsion_w, factors, ventilation),
            ticks.means(demand.hotel_w),
            ticks.fluctuating_w(demand.bus_w, factors, ventilation),
            ticks.speeds_m_s(demand.speed_m_s),
            ticks.fluctuating_w(demand.thrusters_w, factors, None),
            None if demand.heat_w is None else ticks.means(demand.heat_w),
        )


class _Ticks:
    """The ticks of one piece of a demand, over which it averages the values that the demand has for its rows."""

    def __init__(self, row_ends_s: Floats, edges_s: Floats, half_window_s: float) -> None:
        """A power that fluctuates is averaged over `half_window_s` more on each side."""
        self.from_s = float(edges_s[0])
        self.starts_s = edges_s[:-1]
        self.ends_s = edges_s[1:] - edges_s[0]
        self._half_window_s = half_window_s
        first = int(row_ends_s.searchsorted(edges_s[0] - half_window_s, "right"))
        self._rows = slice(first, int(row_ends_s.searchsorted(edges_s[-1] + half_window_s)) + 1)
        # These count from the start of the first of those rows.
        origin_s = row_ends_s[first - 1] if first else 0.0
        self._edges_s = edges_s - origin_s
        self._knots_s = np.concatenate([[0], row_ends_s[self._rows] - origin_s])
        self._rows_s = self._knots_s[1:] - self._knots_s[:-1]
        self._ticks_s = self._edges_s[1:] - self._edges_s[:-1]
        self._speeds_m_s: tuple[Floats | float, Floats | float] = 0.0, 0.0

    def means(self, values: Floats | float, half_window_s: float = 0.0) -> Floats | float:
        if not isinstance(values, np.ndarray):
            return values
        edges_s = self._edges_s
        integral = np.zeros(len(self._knots_s))
        np.add.accumulate(values[self._rows] * self._rows_s, out=integral[1:])
        if not half_window_s:
            at_edges = np.interp(edges_s, self._knots_s, integral)
            return np.asarray((at_edges[1:] - at_edges[:-1]) / self._ticks_s)
        lows = _mirrored_integral(edges_s[:-1] - half_window_s, self._knots_s, integral)
        highs = _mirrored_integral(edges_s[1:] + half_window_s, self._knots_s, integral)
        return np.asarray((highs - lows) / (self._ticks_s + 2 * half_window_s))

    def speeds_m_s(self, by_row: Floats | float) -> Floats | float:
        """Their means. The last are kept, as a passage in other weather mostly has the same speeds."""
        if by_row is not self._speeds_m_s[0]:
            self._speeds_m_s = by_row, self.means(by_row)
        return self._speeds_m_s[1]

    def fluctuating_w(self, power_w: Floats | float, factors: Floats, ventilation: Floats | None) -> Floats | float:
        if not (np.count_nonzero(power_w[self._rows]) if isinstance(power_w, np.ndarray) else power_w):
            return 0.0
        level_w = self.means(power_w, self._half_window_s)
        energies_j = level_w * self._ticks_s
        # Rescaled, so that neither the noise nor its clipping at zero changes the energy.
        noisy_j = energies_j.dot(factors)
        factors = factors * (np.add.reduce(energies_j) / noisy_j) if noisy_j else factors**0
        return (level_w if ventilation is None else level_w * ventilation) * factors


def _mirrored_integral(times_s: Floats, knots_s: Floats, integral: Floats) -> Floats:
    """The integral of a load that is mirrored at both ends, so that a mean across an end keeps the energy."""
    periods = np.round(times_s / (2 * knots_s[-1]))
    within_s = times_s - 2 * knots_s[-1] * periods
    return np.asarray(2 * periods * integral[-1] + np.sign(within_s) * np.interp(np.abs(within_s), knots_s, integral))


@functools.lru_cache(16)
def _seeded_noise(seeds: tuple[int, ...], tick_s: float) -> tuple[Floats, np.random.Generator]:
    """A vessel's noise, and its generator as that leaves it. Cached, since every delay needs the noise again."""
    rng = np.random.default_rng([*seeds, _RANDOM_STREAM])
    noise = _wave_noise(rng, tick_s)
    return np.concatenate([noise, noise[: 2 * _PIECE_TICKS]]), rng  # A piece may begin anywhere in its period.


def _wave_noise(rng: np.random.Generator, tick_s: float) -> Floats:
    """Periodic narrow-band Gaussian noise, with a mean of zero and a standard deviation of one."""
    frequencies = np.fft.rfftfreq(_NOISE_SAMPLES, tick_s) * _WAVE_PERIOD_S
    spectrum = np.exp(-(((frequencies - 1) / _BANDWIDTH) ** 2) / 4) * (frequencies > 0)
    noise = np.fft.irfft(spectrum * np.exp(2j * math.pi * rng.random(len(spectrum))), _NOISE_SAMPLES)
    return np.asarray(noise / noise.std())
