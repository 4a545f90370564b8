"""The vessels of a scenario, whether it has one or a fleet."""

from __future__ import annotations

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator

from voyagesim.errors import BadValue
from voyagesim.scenario.scheduled import ALL_BLOCKS, Scheduled
from voyagesim.scenario.ship import Ship, commission
from voyagesim.scenario.spec import MOST_VESSELS, Member, Spec
from voyagesim.schema import si_or, under
from voyagesim.units import YEAR_S
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.climate import Climate


def commission_all(spec: Spec, calendar: Calendar, climate: Climate, replication: int) -> tuple[Ship, ...]:
    ships: list[Ship] = []
    for index, member in enumerate(spec.members):
        own = under(
            ("fleet", index) if spec.fleet else (),
            functools.partial(_ships_of, spec, calendar, climate, (spec.seed, replication)),
            member,
        )
        ships += [dataclasses.replace(ship, member_index=index) for ship in own]
    if len(ships) > MOST_VESSELS:
        raise BadValue(f"has {len(ships)} vessels, and the limit is {MOST_VESSELS}. List fewer.", "fleet")
    callers = Counter(port for ship in ships for port in ship.itinerary.ports)
    crowded = {name for name, port in spec.ports.items() if port.berths and callers[name] > port.berths}
    return tuple(
        dataclasses.replace(ship, may_wait=bool(crowded & set(ship.itinerary.ports))) for ship in _told_apart(ships)
    )


def _ships_of(spec: Spec, calendar: Calendar, climate: Climate, seeds: tuple[int, ...], member: Member) -> list[Ship]:
    """One vessel, or with `block: all` one like it for each block of a feed."""
    operation = member.operation
    if member.name:
        member = member.model_copy(update={"vessel": member.vessel.model_copy(update={"name": member.name})})
    if not (isinstance(operation, Scheduled) and operation.gtfs.block == ALL_BLOCKS):
        return [commission(member, spec, calendar, climate, seeds)]
    start = calendar if "start" in spec.model_fields_set else None
    names = under("operation", functools.partial(operation.blocks_sailed, start), si_or(spec.duration, YEAR_S))
    if len(names) > MOST_VESSELS:
        raise BadValue(
            f"the feed has {len(names)} blocks, and the limit is {MOST_VESSELS}. Name them.",
            "operation",
            "gtfs",
            "block",
        )
    ships: list[Ship] = []
    for name in names:
        own = operation.model_copy(update={"gtfs": operation.gtfs.model_copy(update={"block": name})})
        vessel = member.vessel.model_copy(update={"name": f"{member.vessel.name} {name}"})
        ships.append(
            commission(
                member.model_copy(update={"vessel": vessel, "operation": own}),
                spec,
                calendar,
                climate,
                seeds,
            )
        )
    return ships


def _told_apart(ships: list[Ship]) -> Iterator[Ship]:
    namesakes, taken = Counter(ship.vessel.name for ship in ships), {ship.vessel.name for ship in ships}
    for ship in ships:
        name = ship.vessel.name
        if namesakes[name] > 1:
            name = next(each for number in range(1, 2 * len(ships) + 1) if (each := f"{name} {number}") not in taken)
            taken.add(name)
        yield dataclasses.replace(ship, vessel=ship.vessel.model_copy(update={"name": name}))
