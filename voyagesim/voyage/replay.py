"""A recorded track as an itinerary."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from voyagesim.errors import BadValue
from voyagesim.units import KNOT_M_S, MINUTE_S
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, TRANSIT, Activity, Call, Itinerary, Stint, repeating
from voyagesim.voyage.route import Located, distances_m
from voyagesim.voyage.setting import Setting
from voyagesim.voyage.track import Stop, Track, parts

NAMED_WITHIN_M = 500.0
_SAME_BERTH_M = 200.0
# A following tide or a bad report takes a vessel past its top speed now and then. More than this is a wrong curve.
_MOST_TOO_FAST = 0.05


def port_names(stops: Sequence[Stop], ports: Mapping[str, Located]) -> list[str]:
    """For each stop, the nearest of the named ports. Other places are numbered in the order of their first visit."""
    named, found = dict(ports), dict[str, Located]()
    numbers = (f"Stop {number}" for number in itertools.count(1) if f"Stop {number}" not in named)
    names = []
    for stop in stops:
        name = _nearest(stop, named, NAMED_WITHIN_M) or _nearest(stop, found, _SAME_BERTH_M)
        if name is None:
            found[name := next(numbers)] = stop
        names.append(name)
    return names


def _nearest(stop: Stop, places: Mapping[str, Located], within_m: float) -> str | None:
    if not places:
        return None
    apart_m = distances_m([at.lat for at in places.values()], [at.lon for at in places.values()], stop.lat, stop.lon)
    return list(places)[apart_m.argmin()] if apart_m.min() <= within_m else None


def replay(track: Track, ports: Mapping[str, Located], setting: Setting) -> Itinerary:
    names = dict(zip(track.stops, port_names(track.stops, ports), strict=True))
    notes = [*track.notes, *_too_fast(track, setting)]
    notes += [
        f"The vessel makes no stop within {NAMED_WITHIN_M:g} m of the port '{name}'."
        for name in ports
        if name not in names.values()
    ]
    if not track.sailed_m.any():
        notes.append("The vessel lies still for the whole of its track.")
    intervals_s = np.diff(track.fixes.unix_s)
    shaft_w = np.zeros_like(intervals_s)
    if setting.propulsion:
        shaft_w = setting.propulsion.shaft_w(np.minimum(track.speed_m_s, setting.propulsion.top_speed_m_s))
    leaving = {stop.last: name for stop, name in names.items()}
    reaching = {stop.first: name for stop, name in names.items()}
    activities: list[Activity] = []
    for first, last, stop in parts(track):
        ends_s = track.fixes.unix_s[first + 1 : last + 1] - track.fixes.unix_s[first]
        if stop:
            alongside = Stint(MOORED, Demand.steady(ends_s[-1], hotel_w=setting.hotel_w(MOORED)))
            activities.append(Call(names[stop], (alongside,), float(ends_s[-1])))
        else:
            ground_m_s = track.sailed_m[first:last] / intervals_s[first:last]
            demand = Demand(ends_s, shaft_w[first:last], setting.hotel_w(TRANSIT), speed_m_s=ground_m_s)
            leg = f"{leaving[first]} to {reaching[last]}" if first in leaving and last in reaching else None
            activities.append(Stint(TRANSIT, demand, leg))
    start_unix_s = float(track.fixes.unix_s[0])
    itinerary = repeating("the track", *activities)
    return dataclasses.replace(itinerary, own_start_unix_s=start_unix_s, notes=tuple(notes))


def _too_fast(track: Track, setting: Setting) -> list[str]:
    if not track.speed_m_s.any():
        return []
    if not (setting.propulsion and setting.propulsion.top_speed_m_s):
        raise BadValue("a track needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel.")
    top_m_s, intervals_s = setting.propulsion.top_speed_m_s, np.diff(track.fixes.unix_s)
    over_s = intervals_s[track.speed_m_s > top_m_s * (1 + 1e-9)].sum()
    fact = (
        f"for {over_s / MINUTE_S:,.1f} min the track is above the last point of speed_power, "
        f"{top_m_s / KNOT_M_S:g} kn, and it reaches {track.speed_m_s.max() / KNOT_M_S:.1f} kn."
    )
    if over_s > _MOST_TOO_FAST * intervals_s[track.speed_m_s > 0].sum():
        raise BadValue(f"{fact} Extend the table.")
    return [f"The power was held at the top of the table: {fact}"] if over_s else []
