"""A vessel with its operation and its rules, checked against each other and ready to sail."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from voyagesim.ems.block import Strategy
from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.powertrain.building import build_plant
from voyagesim.powertrain.plant import Plant
from voyagesim.scenario.doubts import doubts_about, doubts_about_modes, doubts_about_propulsion, doubts_about_rules
from voyagesim.scenario.load_classes import OTHER_MODES
from voyagesim.scenario.mode_shares import ModeShares
from voyagesim.scenario.ratings import ratings_of, unrated_stages
from voyagesim.scenario.scheduled import Scheduled
from voyagesim.scenario.spec import Member, Spec
from voyagesim.scenario.vessel import Vessel
from voyagesim.schema import si_or, under
from voyagesim.units import YEAR_S, si
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.itinerary import MANOEUVRING, MOORED, STANDBY, TRANSIT, USUAL_MODES, Itinerary
from voyagesim.voyage.passage import Handling
from voyagesim.voyage.seaway import in_a_seaway
from voyagesim.voyage.service import Service
from voyagesim.voyage.setting import Setting


@dataclass(frozen=True, eq=False)
class Ship:
    vessel: Vessel
    plant: Plant
    itinerary: Itinerary
    ems: Strategy
    warnings: tuple[str, ...]
    hotel_modes: frozenset[str] = frozenset()  # those in which the operation takes the vessel's hotel_load
    has_shore_power: bool = False  # It has a connection, and calls at a port with a supply.
    member_index: int = 0  # its entry in the scenario's fleet
    stays_new: bool = False  # whatever its batteries say of fading
    may_wait: bool = False  # for a berth, which it does on standby
    draws_as: str | None = None  # the vessel whose random numbers it takes, if not its own

    @property
    def stream(self) -> int:
        """Of random numbers. It goes by name, so a vessel meets the same failures in any fleet as it does alone."""
        return zlib.crc32((self.draws_as or self.vessel.name).encode())

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.itinerary.modes, *[STANDBY] * self.may_wait]))


def commission(member: Member, spec: Spec, calendar: Calendar, climate: Climate, seeds: tuple[int, ...]) -> Ship:
    vessel = member.vessel
    unpriced_modes, hotel_modes = [], set()

    def hotel_w(mode: str) -> float:
        hotel_modes.add(mode)
        load = vessel.hotel_load.get(mode, vessel.hotel_load.get(OTHER_MODES))
        if load is None:
            unpriced_modes.append(mode)
        return 0.0 if load is None else si(load)

    plant = build_plant(vessel, *ratings_of(vessel, None))
    if isinstance(member.operation, Service | Scheduled):  # Nothing else has a heading.
        _check_exposure(vessel, climate)
    duration_s, has_start = None if spec.duration is None else si(spec.duration), "start" in spec.model_fields_set
    most_shaft_w = plant.most_shaft_w(_most_hotel_w_on_a_route(member))
    seeds = (*seeds, zlib.crc32(vessel.name.encode()))
    setting = Setting(
        vessel.propulsion, hotel_w, calendar, climate, min(si(spec.step), 1), duration_s, has_start, seeds, most_shaft_w
    )
    itinerary = under("operation", member.operation.itinerary, setting)
    if len(climate.times_s) > 1 and itinerary.own_duration_s is None:
        calm = under("operation", member.operation.itinerary, setting._replace(climate=Climate.steady()))
        itinerary = replace(itinerary, expected=calm)
    itinerary = in_a_seaway(itinerary, setting, spec.sea)
    if any(unrated_stages(vessel)):
        plant = build_plant(vessel, *ratings_of(vessel, itinerary))
    _check_hotel_load(vessel, itinerary, unpriced_modes)
    _check_reserve_modes(vessel, itinerary)
    ems = member.ems
    if isinstance(member.operation, ModeShares):
        for mode, rules in member.operation.own_rules.items():
            under(("operation", "modes", mode, "ems"), rules.build, plant)
        ems = ems.model_copy(update={"modes": member.operation.own_rules | ems.modes})
    under("ems", lambda each: each.check(plant, itinerary), ems)
    warnings = [*itinerary.notes, *doubts_about(vessel, itinerary)]
    warnings += doubts_about_modes(vessel, itinerary, duration_s or YEAR_S)
    warnings += doubts_about_rules(ems, plant, itinerary)
    if vessel.propulsion:
        warnings += doubts_about_propulsion(vessel.propulsion, member.operation, climate, itinerary)
    if isinstance(member.operation, Handling):  # It asks for some loads only as it sails.
        hotel_modes.update(itinerary.modes)
    has_supply = any(port.shore_power and name in itinerary.ports for name, port in spec.ports.items())
    has_shore_power = vessel.shore_connection is not None and has_supply
    return Ship(vessel, plant, itinerary, ems, tuple(warnings), frozenset(hotel_modes), has_shore_power)


def _most_hotel_w_on_a_route(member: Member) -> float:
    """The load of a mode that never occurs must not take power from the propellers."""
    loads, operation = member.vessel.hotel_load, member.operation
    manoeuvres = isinstance(operation, Handling) and operation.manoeuvring
    modes = (MOORED, TRANSIT, MANOEUVRING) if manoeuvres else (MOORED, TRANSIT)
    return max(si_or(loads.get(mode, loads.get(OTHER_MODES)), 0.0) for mode in modes)


def _check_exposure(vessel: Vessel, climate: Climate) -> None:
    propulsion = vessel.propulsion
    if not (propulsion and propulsion.top_speed_m_s):
        return
    if climate.has_wind and propulsion.frontal_area is None:
        raise BadValue(
            "a wind needs the area that it acts on. Add frontal_area, such as 400 m2.", "vessel", "propulsion"
        )
    if climate.has_waves and propulsion.beam is None:
        raise BadValue("waves need the shape of the bow. Add beam and bow_length.", "vessel", "propulsion")


def _check_modes(named: Collection[str], itinerary: Itinerary, *at: str) -> None:
    """A vessel file serves many operations, so a mode is a fault only where it looks like a slip for another."""
    # In a list, a slip would go unnoticed for ever. In a table, the mode that was meant is soon found to be missing.
    others = (OTHER_MODES,) if isinstance(named, Mapping) else USUAL_MODES
    unnamed = [mode for mode in (*itinerary.modes, *others) if mode not in named]
    for index, mode in enumerate(named):
        if mode not in (*itinerary.modes, *USUAL_MODES, OTHER_MODES) and (remedy := suggest(mode, unnamed)).endswith(
            "?"
        ):
            key = mode if isinstance(named, Mapping) else index
            raise BadValue(f"{quoted(mode)} is not a mode of this operation. {remedy}", "vessel", *at, key)


def _check_reserve_modes(vessel: Vessel, itinerary: Itinerary) -> None:
    modes = vessel.reserve.modes or () if vessel.reserve else ()
    if OTHER_MODES in modes:
        problem = "is no mode. Remove modes to keep the reserve in all."
        raise BadValue(problem, "vessel", "reserve", "modes", modes.index(OTHER_MODES))
    _check_modes(modes, itinerary, "reserve", "modes")


def _check_hotel_load(vessel: Vessel, itinerary: Itinerary, unpriced_modes: list[str]) -> None:
    for key in ("critical", "inessential") if vessel.load_classes else ():
        _check_modes(getattr(vessel.load_classes, key), itinerary, "load_classes", key)
    _check_modes(vessel.hotel_load, itinerary, "hotel_load")
    if unpriced_modes:
        problem = f"has no value for the mode '{unpriced_modes[0]}'. Add one, or a value under {OTHER_MODES}."
        raise BadValue(problem, "vessel", "hotel_load")
