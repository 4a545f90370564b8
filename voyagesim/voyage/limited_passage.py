"""The rest of a passage for a vessel that has only so much shaft power, also while it gathers speed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import si_or
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.itinerary import MANOEUVRING, ModeSegment, PassagePoint
from voyagesim.voyage.motion import PassageSection
from voyagesim.voyage.passage import LegPart, PassagePlanner

# A change of speed is followed in this many equal steps.
_SPEED_STEPS = 24
_NEGLIGIBLE_M = 1e-3


class _Rows(NamedTuple):
    mode: str
    in_eca: bool
    values: Floats  # a row for each interval: its duration, shaft power and speed over ground


def plan_within_power(
    planner: PassagePlanner,
    legs: Sequence[tuple[Leg, float]],
    name: str,
    start: PassagePoint,
    max_shaft_w: Mapping[str, float],
) -> list[ModeSegment] | None:
    """The segments from `start` to the port, or None if the power gives the vessel no headway on some part."""
    if min(max_shaft_w.values()) <= 0:
        return None
    parts = list(planner.split_by_mode(legs))
    first_turn = _turn(planner, 1 - start.turned, parts[0].in_eca, max_shaft_w)
    last_turn = _turn(planner, min(2 - start.turned, 1.0), parts[-1].in_eca, max_shaft_w)
    time_s = start.time_s + sum(float(each.values[0, 0]) for each in first_turn)
    try:
        sections = _limited_sections(planner, _parts_from(parts, start.sailed_m), time_s, max_shaft_w)
    except BadValue:  # The current is too strong for the speed that is left.
        return None
    if sections is None:
        return None
    segments = []
    pieces = [*first_turn, *_sail(planner, sections, start.ground_m_s, max_shaft_w), *last_turn]
    for (mode, in_eca), group in itertools.groupby(pieces, lambda piece: piece[:2]):
        durations_s, shaft_w, ground_m_s = np.vstack([piece.values for piece in group]).T
        thrusters_w = planner.thrusters_in_mode_w(mode)
        demand = Demand(durations_s.cumsum(), shaft_w, planner.hotel_w(mode), 0.0, ground_m_s, thrusters_w)
        segments.append(ModeSegment(mode, demand, name, in_eca=in_eca, cargo_kg=planner.cargo_kg))
    return segments


def _manoeuvring_pace(planner: PassagePlanner, max_w: float) -> float:
    """The share of its pace that a manoeuvre with a given power keeps within `max_w`, by the cube law."""
    wanted_w = si_or(planner.manoeuvring.propulsion, 0.0) if planner.manoeuvring else 0.0
    return math.cbrt(max_w / wanted_w) if wanted_w > max_w else 1.0


def _turn(planner: PassagePlanner, share: float, in_eca: bool, max_shaft_w: Mapping[str, float]) -> list[_Rows]:
    """This share of a turn off the berth."""
    manoeuvring = planner.manoeuvring
    if not manoeuvring or manoeuvring.duration is None or share < 1e-9:
        return []
    max_w = max_shaft_w[MANOEUVRING]
    duration_s = share * si(manoeuvring.duration) / _manoeuvring_pace(planner, max_w)
    return [_Rows(MANOEUVRING, in_eca, np.array([[duration_s, min(si_or(manoeuvring.propulsion, 0.0), max_w), 0.0]]))]


def _parts_from(parts: Sequence[LegPart], sailed_m: float) -> Iterator[LegPart]:
    for part in parts:
        if part.length_m - sailed_m > _NEGLIGIBLE_M:
            yield part._replace(length_m=part.length_m - max(sailed_m, 0.0))
        sailed_m = max(sailed_m - part.length_m, 0.0)


def _has_given_power(planner: PassagePlanner, mode: str) -> bool:
    return mode == MANOEUVRING and planner.manoeuvring is not None and planner.manoeuvring.propulsion is not None


def _limited_sections(
    planner: PassagePlanner, parts: Iterator[LegPart], time_s: float, max_shaft_w: Mapping[str, float]
) -> list[PassageSection] | None:
    """Each at the steady speed that the power allows, in the weather of the time at which it is then sailed."""
    sections = []
    for part in parts:
        max_w = max_shaft_w[part.mode]
        if has_given_power := _has_given_power(planner, part.mode):
            limited = planner
            wanted = part._replace(water_m_s=part.water_m_s * _manoeuvring_pace(planner, max_w))
        else:
            limited = replace(planner, shaft_limit_w=min(planner.shaft_limit_w, max_w))
            wanted = part
        left_m = part.length_m
        while left_m > 0:
            section = limited.plan_section(wanted, left_m, planner.weather.row_at(time_s))
            if not has_given_power and _shaft_w(planner, section, np.array([section.ground_m_s]))[0] > 1.001 * max_w:
                return None
            reach_m = (planner.weather.holds_until_s(time_s) - time_s + 1e-3) * section.ground_m_s
            sections.append(section._replace(length_m=min(left_m, reach_m)))
            left_m -= sections[-1].length_m
            time_s += sections[-1].length_m / section.ground_m_s
    return sections


def _shaft_w(
    planner: PassagePlanner, section: PassageSection, ground_m_s: Floats, acceleration_m_s2: Floats | float = 0.0
) -> Floats:
    if planner.manoeuvring and _has_given_power(planner, section.mode):
        return np.full(len(ground_m_s), si_or(planner.manoeuvring.propulsion, 0.0))
    propulsion = planner.propulsion
    water_m_s = ground_m_s * (section.water_m_s / section.ground_m_s)
    added_n = propulsion.added_resistance_n(section.conditions, section.course_deg, water_m_s, ground_m_s)
    return propulsion.at(depth_m=section.depth_m).shaft_w(
        water_m_s, added_n + propulsion.inertia_kg * acceleration_m_s2
    )


def _sail(
    planner: PassagePlanner, sections: Sequence[PassageSection], speed_m_s: float, max_shaft_w: Mapping[str, float]
) -> Iterator[_Rows]:
    """In each section the vessel gathers speed as the power allows, holds it, and slows in time for the next."""
    braking = 1 / (2 * planner.deceleration)  # the distance for each unit of change in the square of the speed
    exits_m_s = [0.0]
    for section in sections[:0:-1]:
        reach_m_s = math.sqrt(exits_m_s[-1] ** 2 + section.length_m / braking) if braking else inf
        exits_m_s.append(min(section.ground_m_s, reach_m_s))
    for section, exit_m_s in zip(sections, reversed(exits_m_s), strict=False):
        max_w = max_shaft_w[section.mode]
        speeds_m_s, sailed_m = _approach_speed(planner, section, speed_m_s, max_w)
        # The change of speed ends where the section does, or where the vessel must begin to slow.
        needed_m = np.maximum.accumulate(sailed_m + braking * np.maximum(speeds_m_s**2 - exit_m_s**2, 0.0))
        if needed_m[-1] > section.length_m:
            count = max(int(np.searchsorted(needed_m, section.length_m)), 1)
            top_m_s = math.sqrt(np.interp(section.length_m, needed_m, speeds_m_s**2))
            sailed_m = np.append(sailed_m[:count], np.interp(section.length_m, needed_m, sailed_m))
            speeds_m_s = np.append(speeds_m_s[:count], top_m_s)
        top_m_s = float(speeds_m_s[-1])
        speed_m_s = min(top_m_s, exit_m_s)
        slowing_m_s = np.linspace(top_m_s, speed_m_s, _SPEED_STEPS + 1)
        slowing_m = section.length_m - braking * (slowing_m_s**2 - speed_m_s**2)
        speeds_m_s = np.append(speeds_m_s, slowing_m_s)
        steps_m = np.diff(np.append(sailed_m, np.maximum(slowing_m, sailed_m[-1])))
        kept = steps_m > 1e-9
        ground_m_s = ((speeds_m_s[:-1] + speeds_m_s[1:]) / 2)[kept]
        durations_s = steps_m[kept] / ground_m_s
        shaft_w = _shaft_w(planner, section, ground_m_s, np.diff(speeds_m_s)[kept] / durations_s)
        if kept.any():
            rows = np.column_stack([durations_s, np.minimum(shaft_w, max_w * (1 - 1e-6)), ground_m_s])
            yield _Rows(section.mode, section.in_eca, rows)


def _approach_speed(
    planner: PassagePlanner, section: PassageSection, from_m_s: float, max_w: float
) -> tuple[Floats, Floats]:
    """The speeds on the way to the section's own, and the distance at which each is reached."""
    rate = planner.acceleration if section.ground_m_s > from_m_s else -planner.deceleration
    if abs(rate) == inf or section.ground_m_s == from_m_s:
        return np.array([section.ground_m_s]), np.zeros(1)
    speeds_m_s = np.linspace(from_m_s, section.ground_m_s, _SPEED_STEPS + 1)
    rates = np.full(_SPEED_STEPS, rate)
    if rate > 0 and not _has_given_power(planner, section.mode):
        middles_m_s = (speeds_m_s[:-1] + speeds_m_s[1:]) / 2
        steady_w = _shaft_w(planner, section, middles_m_s)
        spare_w = np.maximum(max_w - steady_w, 1e-4 * max_w)
        for _ in range(3):  # With a propeller, the power is not quite in proportion to the force.
            extra_w = np.maximum(_shaft_w(planner, section, middles_m_s, rates) - steady_w, 1e-9)
            rates = np.minimum(rates * spare_w / extra_w, rate)
    return speeds_m_s, np.append(0.0, (np.diff(speeds_m_s**2) / (2 * rates)).cumsum())
