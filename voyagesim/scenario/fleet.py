"""The vessels of a scenario, whether it has one or a fleet."""

from __future__ import annotations

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator

from voyagesim.errors import BadValue
from voyagesim.scenario.ship import Ship, commission
from voyagesim.scenario.spec import MOST_VESSELS, Member, Spec
from voyagesim.schema import under
from voyagesim.voyage.calendar import Calendar


def commission_all(spec: Spec, calendar: Calendar) -> tuple[Ship, ...]:
    if not spec.fleet:
        return (commission(spec.members[0], spec, calendar),)
    ships = [
        ship
        for index, member in enumerate(spec.fleet)
        for ship in under(("fleet", index), functools.partial(_ships_of, spec, calendar), member)
    ]
    if len(ships) > MOST_VESSELS:
        raise BadValue(f"has {len(ships)} vessels, and the limit is {MOST_VESSELS}. List fewer.", "fleet")
    callers = Counter(port for ship in ships for port in ship.itinerary.ports)
    crowded = {name for name, port in spec.ports.items() if port.berths and callers[name] > port.berths}
    return tuple(
        dataclasses.replace(ship, may_wait=bool(crowded & set(ship.itinerary.ports))) for ship in _told_apart(ships)
    )


def _ships_of(spec: Spec, calendar: Calendar, member: Member) -> list[Ship]:
    return [commission(member, spec, calendar)]


def _told_apart(ships: list[Ship]) -> Iterator[Ship]:
    namesakes, taken = Counter(ship.vessel.name for ship in ships), {ship.vessel.name for ship in ships}
    for ship in ships:
        name = ship.vessel.name
        if namesakes[name] > 1:
            name = next(each for number in range(1, 2 * len(ships) + 1) if (each := f"{name} {number}") not in taken)
            taken.add(name)
        yield dataclasses.replace(ship, vessel=ship.vessel.model_copy(update={"name": name}))
