"""Operating modes, one after the other, each for its share of the time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from voyagesim.units import YEAR_S
from voyagesim.voyage.itinerary import Activity, Call, Itinerary, Stint, lasts_s

_SLIVER_S = 1e-6


def shared_out(parts: Mapping[str, tuple[float, Itinerary]]) -> Itinerary:
    """Each mode repeats its own itinerary, and begins as a run does, since in life they do not follow on so."""

    def activities(duration_s: float) -> Iterator[Activity]:
        for mode, (share, itinerary) in parts.items():
            left_s, afresh = share * duration_s, True
            for activity in itinerary.activities(left_s):
                if left_s < _SLIVER_S:
                    break
                yield _booked(_cut(activity, left_s), mode, afresh)
                left_s, afresh = left_s - lasts_s(activity), False

    one_round = tuple(_booked(each, mode, False) for mode, (_, itinerary) in parts.items() for each in itinerary.round)
    notes = tuple(dict.fromkeys(note for _, itinerary in parts.values() for note in itinerary.notes))
    cuts = tuple(itertools.accumulate(share for share, _ in parts.values()))[:-1]
    return Itinerary(one_round, activities, YEAR_S, notes=notes, in_order_of_time=False, afresh_at=cuts)


def _booked(activity: Activity, mode: str, afresh: bool) -> Activity:
    if isinstance(activity, Stint):
        return activity._replace(mode=mode, afresh=afresh)
    stints = (stint._replace(mode=mode, afresh=afresh and not number) for number, stint in enumerate(activity.stints))
    return activity._replace(stints=tuple(stints))


def _cut(activity: Activity, left_s: float) -> Activity:
    if lasts_s(activity) <= left_s:
        return activity
    if isinstance(activity, Stint):
        return activity._replace(demand=activity.demand.until(left_s))
    stints, unfilled_s = [], left_s
    for stint in activity.stints:
        if unfilled_s >= _SLIVER_S:
            stints.append(stint._replace(demand=stint.demand.until(unfilled_s)))
        unfilled_s -= stint.demand.duration_s
    return Call(activity.port, tuple(stints), left_s)
