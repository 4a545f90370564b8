"""Each vessel with its plant, its itinerary and its rule sets, built from the scenario and ready to simulate."""

from __future__ import annotations

import dataclasses
import functools
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import si_or, validate_at
from voyagesim.core.units import YEAR_S, si
from voyagesim.ems.spec import EmsSpec
from voyagesim.operations.gtfs import ALL_BLOCKS, GtfsOperation
from voyagesim.operations.mode_shares import ModeSharesOperation
from voyagesim.operations.route import RouteOperation
from voyagesim.powertrain.plant import Plant, build_plant
from voyagesim.scenario.blocks.vessel import OTHER_MODES, Vessel, consumer_ratings, unrated_stages
from voyagesim.scenario.input_checks import check_hotel_load, check_reserve_modes, check_weather_exposure
from voyagesim.scenario.input_warnings import (
    mode_share_warnings,
    propulsion_warnings,
    rating_warnings,
    rule_set_warnings,
)
from voyagesim.scenario.spec import MAX_VESSELS, FleetMember, ScenarioSpec
from voyagesim.voyage.itinerary import MANOEUVRING, MOORED, STANDBY, TRANSIT, Itinerary, OperationContext
from voyagesim.voyage.passage import VesselHandling
from voyagesim.voyage.seaway import add_wave_fluctuation
from voyagesim.voyage.weather import WeatherTimeline


@dataclass(frozen=True, eq=False)
class VesselModel:
    vessel: Vessel
    plant: Plant
    itinerary: Itinerary
    ems: EmsSpec
    warnings: tuple[str, ...]
    hotel_modes: frozenset[str] = frozenset()  # those in which the operation takes the vessel's hotel_load
    has_shore_power: bool = False  # It has a connection, and calls at a port with a supply.
    member_index: int = 0  # its entry in the scenario's fleet
    ignores_ageing: bool = False  # whatever its batteries say of fading
    may_wait_for_berth: bool = False  # for a berth, which it does on standby
    random_stream_name: str | None = None  # the vessel whose random numbers it takes, if not its own

    @property
    def random_stream(self) -> int:
        """Of random numbers. It goes by name, so a vessel meets the same failures in any fleet as it does alone."""
        return zlib.crc32((self.random_stream_name or self.vessel.name).encode())

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.itinerary.modes, *[STANDBY] * self.may_wait_for_berth]))


def build_vessel_model(
    member: FleetMember, spec: ScenarioSpec, calendar: Calendar, climate: WeatherTimeline, seeds: tuple[int, ...]
) -> VesselModel:
    vessel = member.vessel
    unpriced_modes, hotel_modes = [], set()

    def hotel_w(mode: str) -> float:
        hotel_modes.add(mode)
        load = vessel.hotel_load.get(mode, vessel.hotel_load.get(OTHER_MODES))
        if load is None:
            unpriced_modes.append(mode)
        return 0.0 if load is None else si(load)

    plant = build_plant(vessel, *consumer_ratings(vessel, None))
    if isinstance(member.operation, RouteOperation | GtfsOperation):  # Nothing else has a heading.
        check_weather_exposure(vessel, climate)
    duration_s, has_start = None if spec.duration is None else si(spec.duration), "start" in spec.model_fields_set
    most_shaft_w = plant.max_shaft_w(_max_route_hotel_w(member))
    seeds = (*seeds, zlib.crc32(vessel.name.encode()))
    setting = OperationContext(
        vessel.propulsion, hotel_w, calendar, climate, min(si(spec.step), 1), duration_s, has_start, seeds, most_shaft_w
    )
    itinerary = validate_at("operation", member.operation.itinerary, setting)
    if len(climate.times_s) > 1 and itinerary.own_duration_s is None:
        calm = validate_at("operation", member.operation.itinerary, setting._replace(weather=WeatherTimeline.steady()))
        itinerary = replace(itinerary, expected=calm)
    itinerary = add_wave_fluctuation(itinerary, setting, spec.sea)
    if any(unrated_stages(vessel)):
        plant = build_plant(vessel, *consumer_ratings(vessel, itinerary))
    check_hotel_load(vessel, itinerary, unpriced_modes)
    check_reserve_modes(vessel, itinerary)
    ems = member.ems
    if isinstance(member.operation, ModeSharesOperation):
        for mode, rules in member.operation.rules_by_mode.items():
            validate_at(("operation", "modes", mode, "ems"), rules.build, plant)
        ems = ems.model_copy(update={"modes": member.operation.rules_by_mode | ems.modes})
    validate_at("ems", lambda each: each.check(plant, itinerary), ems)
    warnings = [*itinerary.notes, *rating_warnings(vessel, itinerary)]
    warnings += mode_share_warnings(vessel, itinerary, duration_s or YEAR_S)
    warnings += rule_set_warnings(ems, plant, itinerary)
    if vessel.propulsion:
        warnings += propulsion_warnings(vessel.propulsion, member.operation, climate, itinerary)
    if isinstance(member.operation, VesselHandling):  # It asks for some loads only as it sails.
        hotel_modes.update(itinerary.modes)
    has_supply = any(port.shore_power and name in itinerary.ports for name, port in spec.ports.items())
    has_shore_power = vessel.shore_connection is not None and has_supply
    return VesselModel(vessel, plant, itinerary, ems, tuple(warnings), frozenset(hotel_modes), has_shore_power)


def _max_route_hotel_w(member: FleetMember) -> float:
    """The load of a mode that never occurs must not take power from the propellers."""
    loads, operation = member.vessel.hotel_load, member.operation
    manoeuvres = isinstance(operation, VesselHandling) and operation.manoeuvring
    modes = (MOORED, TRANSIT, MANOEUVRING) if manoeuvres else (MOORED, TRANSIT)
    return max(si_or(loads.get(mode, loads.get(OTHER_MODES)), 0.0) for mode in modes)


def build_vessel_models(
    spec: ScenarioSpec, calendar: Calendar, climate: WeatherTimeline, replication: int
) -> tuple[VesselModel, ...]:
    ships: list[VesselModel] = []
    for index, member in enumerate(spec.members):
        own = validate_at(
            ("fleet", index) if spec.fleet else (),
            functools.partial(_build_member, spec, calendar, climate, (spec.seed, replication)),
            member,
        )
        ships += [dataclasses.replace(ship, member_index=index) for ship in own]
    if len(ships) > MAX_VESSELS:
        raise BadValue(f"has {len(ships)} vessels, and the limit is {MAX_VESSELS}. List fewer.", "fleet")
    callers = Counter(port for ship in ships for port in ship.itinerary.ports)
    crowded = {name for name, port in spec.ports.items() if port.berths and callers[name] > port.berths}
    return tuple(
        dataclasses.replace(ship, may_wait_for_berth=bool(crowded & set(ship.itinerary.ports)))
        for ship in _make_names_unique(ships)
    )


def _build_member(
    spec: ScenarioSpec, calendar: Calendar, climate: WeatherTimeline, seeds: tuple[int, ...], member: FleetMember
) -> list[VesselModel]:
    """One vessel, or with `block: all` one like it for each block of a feed."""
    operation = member.operation
    if member.name:
        member = member.model_copy(update={"vessel": member.vessel.model_copy(update={"name": member.name})})
    if not (isinstance(operation, GtfsOperation) and operation.gtfs.block == ALL_BLOCKS):
        return [build_vessel_model(member, spec, calendar, climate, seeds)]
    start = calendar if "start" in spec.model_fields_set else None
    names = validate_at("operation", functools.partial(operation.sailed_blocks, start), si_or(spec.duration, YEAR_S))
    if len(names) > MAX_VESSELS:
        raise BadValue(
            f"the feed has {len(names)} blocks, and the limit is {MAX_VESSELS}. Name them.",
            "operation",
            "gtfs",
            "block",
        )
    ships: list[VesselModel] = []
    for name in names:
        own = operation.model_copy(update={"gtfs": operation.gtfs.model_copy(update={"block": name})})
        vessel = member.vessel.model_copy(update={"name": f"{member.vessel.name} {name}"})
        ships.append(
            build_vessel_model(
                member.model_copy(update={"vessel": vessel, "operation": own}),
                spec,
                calendar,
                climate,
                seeds,
            )
        )
    return ships


def _make_names_unique(ships: list[VesselModel]) -> Iterator[VesselModel]:
    namesakes, taken = Counter(ship.vessel.name for ship in ships), {ship.vessel.name for ship in ships}
    for ship in ships:
        name = ship.vessel.name
        if namesakes[name] > 1:
            name = next(each for number in range(1, 2 * len(ships) + 1) if (each := f"{name} {number}") not in taken)
            taken.add(name)
        yield dataclasses.replace(ship, vessel=ship.vessel.model_copy(update={"name": name}))
