"""The warnings that a run covers only a part of its operation's period or of the seasons, which biases the year.

A vessel on a timetable begins in port, so a short run also warns if it starts when the vessel would be at sea. Whole
years of a timetable warn only with cargo. With loads by month, a run warns if it misses the month with the highest
factor.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import floor, inf

import numpy as np

from voyagesim.core.units import DAY_S, HOUR_S, MINUTE_S, YEAR_S
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MAX_YEARS, ROUND_TRIP, OperationCycle, PortCall
from voyagesim.voyage.monthly_factors import MonthlyLoad

MAX_ERROR = 0.02
# Cases are ranked for each tonne-mile, often on a per cent or two. So an error in that figure counts this many times.
_TONNE_MILE_WEIGHT = 4
# A recommended duration must have a smaller error than the one that is tolerated.
_EXACT_ERROR = 0.0005
_CLOSE_ERROR = 0.005
_NEAR_CANDIDATES = 12
_MAX_CANDIDATES = 400
_MAX_SEGMENTS = 500_000
_ROUND_TRIPS_REMEDY = "give the operation round_trips in place of a duration"
_LOAD = "load"
_DISTANCE = "distance"
_WORK = "transport work"
_LOAD_PER_WORK = "load per tonne-mile"

# The load's energy, the distance, the transport work, and the time in each operating mode, in port and away from it.
Amounts = dict[str | tuple[str, bool], float]


# A segment's mode, demand and cargo, whether it is in port, and its length. A year may have many thousands.
_TimedSegment = tuple[str, Demand, float, bool, float]


class _CumulativeDemand:
    """An operation's load, distance and time in each mode up to any time, from one pass through its cycle."""

    def __init__(self, cycle: OperationCycle) -> None:
        self.cycle = cycle
        self.end_s = cycle.lead_in_s + cycle.period_s
        self.starts_s: list[float] = []
        self.segments: list[_TimedSegment] = []
        self.amounts_until = functools.cache(self._amounts_until)
        self._energy_and_distance = functools.cache(energy_and_distance)
        time_s = 0.0
        for activity in cycle.activities(self.end_s):
            if time_s >= self.end_s or len(self.segments) > _MAX_SEGMENTS:
                break
            in_port = isinstance(activity, PortCall)
            leaves_s = activity.leave_time_s(time_s) if isinstance(activity, PortCall) else inf
            for segment in activity.segments if isinstance(activity, PortCall) else (activity,):
                if (length_s := min(segment.demand.duration_s, leaves_s - time_s)) > 0:
                    self.starts_s.append(time_s)
                    self.segments.append((segment.mode, segment.demand, segment.cargo_kg, in_port, length_s))
                    time_s += length_s
        self.is_complete = len(self.segments) <= _MAX_SEGMENTS

    def _amounts_until(self, time_s: float) -> Amounts:
        begun = self.segments[: bisect.bisect_left(self.starts_s, time_s)]
        if begun:
            last = begun.pop()
            begun.append((*last[:4], min(last[4], time_s - self.starts_s[len(begun)])))
        amounts: Amounts = {_LOAD: 0.0, _DISTANCE: 0.0, _WORK: 0.0}
        for (mode, demand, cargo_kg, in_port, length_s), count in Counter(begun).items():
            energy_j, distance_m = self._energy_and_distance(demand, length_s)
            amounts[_LOAD] += count * energy_j
            amounts[_DISTANCE] += count * distance_m
            amounts[_WORK] += count * distance_m * cargo_kg
            amounts[mode, in_port] = amounts.get((mode, in_port), 0.0) + count * length_s
        return amounts

    def errors(self, duration_s: float) -> Amounts:
        """The errors against whole periods: a share of the run for a mode, and relative for the rest."""
        period_s = self.cycle.period_s
        lead_in_s = self.cycle.lead_in_s
        periods = max(floor((duration_s - lead_in_s) / period_s), 0)
        before, after, rest = map(self.amounts_until, (lead_in_s, self.end_s, duration_s - periods * period_s))
        errors = {}
        for key in after:
            each_period = after[key] - before.get(key, 0.0)
            excess = (periods * each_period + rest.get(key, 0.0)) / duration_s - each_period / period_s
            scale = each_period / period_s if isinstance(key, str) else 1.0
            errors[key] = excess / scale if scale > 0 else 0.0
        if after[_WORK] and errors[_WORK] > -1 + 1e-9:
            errors[_LOAD_PER_WORK] = (1 + errors[_LOAD]) / (1 + errors[_WORK]) - 1
        return errors

    def worst_error(self, duration_s: float) -> float:
        if _is_known_accurate(self.cycle, duration_s, 0.0):
            return 0.0
        return max(_weighted(*each) for each in self.errors(duration_s).items())


def _weighted(key: str | tuple[str, bool], error: float) -> float:
    return abs(error) * (_TONNE_MILE_WEIGHT if key == _LOAD_PER_WORK else 1)


def _carries_cargo(model: VesselModel) -> bool:
    return any(segment.cargo_kg for segment in model.itinerary.segments)


def energy_and_distance(demand: Demand, length_s: float) -> tuple[float, float]:
    spans_s = np.minimum(demand.ends_s, length_s)
    spans_s[1:] -= spans_s[:-1]
    load_w = demand.propulsion_w + demand.hotel_w + demand.bus_w + demand.thrusters_w
    return float((spans_s * load_w).sum()), float((spans_s * demand.speed_m_s).sum())


def partial_period_warnings(vessels: Sequence[VesselModel], duration_s: float) -> Iterator[str]:
    """The warnings that a run is not typical of the monthly factors' year, or of what the vessels repeat."""
    return itertools.chain(_season_warnings(vessels, duration_s), _cycle_warnings(vessels, duration_s))


def whole_year_keys(vessels: Sequence[VesselModel], duration_s: float) -> dict[str, object]:
    """The override with which a sizing repeats a profile or a log for a year, where its loads differ by month."""
    if duration_s >= YEAR_S or not any(map(_varying_loads, vessels)):
        return {}
    rounds_s = round(YEAR_S / duration_s) * duration_s
    return {"duration": _round_duration(rounds_s if abs(rounds_s / YEAR_S - 1) < _CLOSE_ERROR else YEAR_S)[1]}


def _varying_loads(model: VesselModel) -> list[MonthlyLoad]:
    """Mode shares have none, as they pass through all months in a run of any length."""
    return [
        load
        for load in model.vessel.monthly_loads
        if len(set(load.factors)) > 1 and model.itinerary.is_chronological and model.itinerary.peak_w(load.column)
    ]


def _season_warnings(vessels: Sequence[VesselModel], duration_s: float) -> Iterator[str]:
    """For each kind of load, at most one warning, of the vessel with the largest error."""
    found: dict[str, tuple[float, str]] = {}
    remedy = f"Set duration: {365 * max(round(duration_s / YEAR_S), 1)} d."
    for model in vessels:
        prefix = f"{model.vessel.name}: " * (len(vessels) > 1)
        for load in _varying_loads(model):
            in_run = model.monthly_factors.time_at_each_factor_s(load.column, duration_s)
            in_year = model.monthly_factors.time_at_each_factor_s(load.column, YEAR_S)
            error = _mean_factor(in_run) / _mean_factor(in_year) - 1
            if abs(error) > MAX_ERROR:
                effect = f"does not cover the months of {load.key} evenly, so the annual figures are off: "
                effect += _describe_error(load.name, error)
            elif max(in_year) > max(in_run) * (1 + MAX_ERROR):
                effect = f"misses the highest {load.name}: {load.key} reaches {100 * max(in_run):g} % in it, "
                effect += f"and {100 * max(in_year):g} % in a year"
            else:
                continue
            warning = f"{prefix}The run of {_round_duration(duration_s)[1]} {effect}. {remedy}"
            found[load.key] = max(found.get(load.key, (0.0, "")), (abs(error), warning))
    return (warning for _, warning in found.values())


def _mean_factor(times_s: Mapping[float, float]) -> float:
    return sum(factor * time_s for factor, time_s in times_s.items()) / sum(times_s.values())


def _cycle_warnings(vessels: Sequence[VesselModel], duration_s: float) -> Iterator[str]:
    """At most one warning, which names the vessel with the largest error and a duration that suits all vessels."""
    cycles = {
        # A year of a timetable may end between the laden and the ballast passage, so with cargo it is checked too.
        model: cycle._replace(is_timetable=False) if _carries_cargo(model) and cycle.period_s < YEAR_S else cycle
        for model in vessels
        if (cycle := model.itinerary.cycle(duration_s))
    }
    max_error = MAX_ERROR / (_TONNE_MILE_WEIGHT if any(map(_carries_cargo, cycles)) else 1)
    if all(_is_known_accurate(cycle, duration_s, max_error) for cycle in cycles.values()):
        return
    demands = {model: each for model, cycle in cycles.items() if (each := _CumulativeDemand(cycle)).is_complete}
    worst = max(demands, key=lambda model: demands[model].worst_error(duration_s), default=None)
    if worst is None or demands[worst].worst_error(duration_s) <= MAX_ERROR:
        return
    cycle = cycles[worst]
    prefix = f"{worst.vessel.name}: " * (len(vessels) > 1)
    cause = f"The run of {_round_duration(duration_s)[1]} ends partway through {cycle.name}"
    near_s = max(duration_s, YEAR_S) if any(map(_varying_loads, vessels)) else duration_s
    remedy = f"Set duration: {_recommend_duration(list(demands.values()), near_s)}"
    remedy += ", which suits every vessel" * (len(vessels) > 1)
    if cycle.name == ROUND_TRIP and len(vessels) == 1 and _carries_cargo(worst):
        remedy += f", or {_ROUND_TRIPS_REMEDY}"
    if _is_multiple(duration_s, cycle.period_s):
        cause = f"The run begins in port, at a time when {cycle.name} has the vessel away"
        remedy += ", or move the start to a time when it lies at its first port"
    load_name = "load without hotel_factor" if worst.vessel.hotel_factor else _LOAD
    effect = _describe_errors(demands[worst].errors(duration_s), load_name)
    yield f"{prefix}{cause}, so the annual figures are off: {effect}. {remedy}."


def differing_period_warnings(warnings_by_case: Iterable[Iterable[str]]) -> list[str]:
    """The warning for a study whose cases need different durations."""
    texts = [" ".join(warnings) for warnings in warnings_by_case]
    named = {tuple(re.findall(r"Set duration: (\S+ \w+)", text)) for text in texts}
    remedy = "Give each its own, or give all a long one such as 365 d, in which a part of a period counts for little."
    if any(_ROUND_TRIPS_REMEDY in text for text in texts):
        remedy = f"Their figures per tonne-mile cannot be trusted until you {_ROUND_TRIPS_REMEDY}."
    return [f"The cases do not all need the same duration. {remedy}"] * (len(named) > 1)


def _is_multiple(duration_s: float, period_s: float) -> bool:
    return abs(duration_s - round(duration_s / period_s) * period_s) <= 1e-9 * duration_s


def _is_known_accurate(cycle: OperationCycle, duration_s: float, max_error: float) -> bool:
    """Saves most runs a pass through a long log or a dense timetable. A whole year of a timetable counts as exact."""
    return (
        (cycle.is_timetable and _is_multiple(duration_s, YEAR_S))
        or (not cycle.lead_in_s and _is_multiple(duration_s, cycle.period_s))
        or cycle.lead_in_s + cycle.period_s < max_error * duration_s
    )


def _describe_error(what: str, error: float) -> str:
    decimals = 0 if abs(error) > MAX_ERROR else 1
    return f"the {what} is {100 * abs(error):.{decimals}f} % too {'high' if error > 0 else 'low'}"


def _describe_errors(errors: Amounts, load_name: str) -> str:
    effects = [
        _describe_error(load_name if key == _LOAD else key, error)
        for key, error in errors.items()
        if isinstance(key, str) and _weighted(key, error) > MAX_ERROR
    ]
    if effects:
        return " and ".join(filter(None, [", ".join(effects[:-1]), effects[-1]]))
    error, mode = max((error, key[0]) for key, error in errors.items() if isinstance(key, tuple))
    return f"they have {error * YEAR_S / HOUR_S:,.0f} h too many in the mode '{mode}'"


def _recommend_duration(demands: Sequence[_CumulativeDemand], duration_s: float) -> str:
    """A whole number of the longest period, near the run's own length, in which the other periods fit too."""
    period_s = max(each.cycle.period_s for each in demands)
    known_s = min(each.cycle.known_s for each in demands)
    first = max(int(min(round(duration_s / period_s), known_s / period_s)), 1)
    lengths_s = (count * period_s for count in range(first, first + _MAX_CANDIDATES))
    longest_s = min(known_s, (1 if all(each.cycle.is_timetable for each in demands) else MAX_YEARS) * YEAR_S)
    candidates = [_round_duration(length_s) for length_s in lengths_s if length_s <= longest_s]
    candidates += [_round_duration(YEAR_S)] * (known_s >= YEAR_S)
    for max_error, tried in (
        (_EXACT_ERROR, candidates[:_NEAR_CANDIDATES]),
        (_CLOSE_ERROR, candidates),
        (MAX_ERROR, candidates),
    ):
        for length_s, text in tried:
            if all(each.worst_error(length_s) <= max_error for each in demands):
                return text
    return "365 d"


def _round_duration(time_s: float) -> tuple[float, str]:
    """The time rounded as one would type it, in seconds and as text."""
    units = ("d", DAY_S), ("h", HOUR_S), ("min", MINUTE_S), ("s", 1.0)
    for unit, unit_s in units:
        if _is_multiple(time_s, unit_s) and time_s / unit_s < 100_000:
            return time_s, f"{round(time_s / unit_s)} {unit}"
    unit, unit_s = next((each for each in units[1:] if time_s >= 100 * each[1]), units[-1])
    number = round(time_s / unit_s, 2)
    return number * unit_s, f"{number:.10g} {unit}"
