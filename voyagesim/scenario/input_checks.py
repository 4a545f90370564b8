"""Checks across a scenario's blocks, which refuse it: the size of the run, the prices, and the names of modes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping

from voyagesim.components.engine.fuels import FUELS
from voyagesim.core.errors import BadValue, KeyPath, quote, suggest
from voyagesim.core.money import Price, common_currency
from voyagesim.core.schema import Model
from voyagesim.core.units import YEAR_S
from voyagesim.ems.spec import EmsSpec
from voyagesim.scenario.blocks.costs import OTHER_FUELS, Costs
from voyagesim.scenario.blocks.vessel import OTHER_MODES, Vessel
from voyagesim.scenario.prices import check_later_prices
from voyagesim.scenario.spec import ScenarioSpec
from voyagesim.voyage.itinerary import ANCHORED, MAX_YEARS, STANDARD_MODES, Itinerary, activity_duration_s
from voyagesim.voyage.weather import WeatherTimeline

MAX_STEPS = 10_000_000_000
MAX_MODE_CHANGES = 50_000_000
MIN_DURATION_S = 0.01


def check_run_size(duration_s: float, step_s: float, itinerary: Itinerary) -> None:
    """Refuses a run that is too large, before any time is spent on it."""
    if not MIN_DURATION_S <= duration_s <= MAX_YEARS * YEAR_S:
        raise BadValue(
            f"the run must last from {MIN_DURATION_S} s to {MAX_YEARS} years. Set a duration in between.", "duration"
        )
    rounds = duration_s / sum(map(activity_duration_s, itinerary.one_round))
    steps = max(duration_s / step_s, rounds * sum(len(segment.demand.ends_s) for segment in itinerary.segments))
    if steps > MAX_STEPS:
        problem = f"the run would take {steps:.1e} steps, and the limit is {MAX_STEPS:.0e}."
        raise BadValue(f"{problem} Shorten the duration, or lengthen the step.", "duration")
    if (changes := rounds * len(itinerary.segments)) > MAX_MODE_CHANGES:
        problem = f"the operation could change mode {changes:.1e} times, and the limit is {MAX_MODE_CHANGES:.0e}."
        raise BadValue(f"{problem} Shorten the duration, or check the units of the operation's times.", "duration")


# These hold no prices, and may be long.
_UNPRICED_BLOCKS = ("operation", "ems", "variants", "uncertain")


def check_prices(spec: ScenarioSpec, in_files: Iterable[tuple[KeyPath, Price]] = ()) -> str | None:
    """Returns the currency that all prices must share, or None if the scenario has no prices."""
    _check_fuel_prices(spec.costs, (member.vessel for member in spec.members))
    check_later_prices(spec)
    prices = sorted(_find_prices(spec, ()), key=lambda found: found[0][0] != "costs")
    currency = spec.costs.currency
    named_at = "costs.currency"
    prices += in_files
    for at, price in prices:
        common = common_currency(currency or price.currency, price.currency)
        if common is None:
            problem = f"{quote(price)} is in {price.currency}, but {named_at} is in {currency}."
            remedy = "Give the tariff an exchange_rate" if at[-1] == "file" else "Convert one of them"
            raise BadValue(f"{problem} {remedy}: a scenario has one currency.", *at)
        if common != currency:
            currency = common
            named_at = ".".join(map(str, at))
    return currency if prices else None


def _find_prices(node: object, at: KeyPath) -> Iterator[tuple[KeyPath, Price]]:
    if isinstance(node, Price):
        yield at, node
    elif isinstance(node, Model):
        for key, value in node:
            if value is not None and key not in _UNPRICED_BLOCKS:
                yield from _find_prices(value, (*at, key))
    elif isinstance(node, Mapping):
        for key, value in node.items():
            # A tariff's times, and the key of a single fuel price, do not appear like this in the file.
            yield from _find_prices(value, (*at, key) if isinstance(key, str) and key != OTHER_FUELS else at)
    elif isinstance(node, tuple):
        for index, value in enumerate(node):
            yield from _find_prices(value, (*at, index))


def _check_fuel_prices(costs: Costs, vessels: Iterable[Vessel]) -> None:
    if not costs.fuel:
        return
    fuels = [fuel for vessel in vessels for fuel in vessel.fuels]
    for fuel in fuels:
        if (key := costs.fuel_key(fuel)) and costs.fuel[key].per == "volume" and fuel.density is None:
            problem = f"is by volume, but {quote(fuel.name)} has no density. Give the fuel one, or price it by mass."
            raise BadValue(problem, "costs", "fuel", *([] if key == OTHER_FUELS else [key]))
    # A variant may burn a fuel of the user's own, so an unknown name is refused only if it looks like a misspelling.
    known = {name.casefold() for name in (*FUELS, OTHER_FUELS, *(fuel.name for fuel in fuels))}
    unpriced = [fuel.name for fuel in fuels if costs.fuel_key(fuel) in (None, OTHER_FUELS)]
    for name in costs.fuel:
        if name.casefold() not in known and (remedy := suggest(name, unpriced)).endswith("?"):
            raise BadValue(f"no engine burns {quote(name)}. {remedy}", "costs", "fuel", name)


def check_weather_exposure(vessel: Vessel, weather: WeatherTimeline) -> None:
    propulsion = vessel.propulsion
    if not (propulsion and propulsion.top_speed_m_s):
        return
    problems = []
    if weather.has_wind and propulsion.frontal_area is None:
        problems.append("a wind needs the area that it acts on. Add frontal_area, such as 400 m2.")
    if weather.has_waves and propulsion.bow_length is None and not propulsion.seakeeping_hull:
        remedy = "Add bow_length." if propulsion.dimensions else "Add beam and bow_length, or dimensions."
        problems.append(f"waves need the shape of the bow. {remedy}")
    if problems:
        raise BadValue(" Also, ".join(problems), "vessel", "propulsion")


def _check_mode_names(named: Collection[str], itinerary: Itinerary, *at: str | int, block: str = "vessel") -> None:
    """A vessel file serves many operations, so an unknown mode is refused only if it looks like a misspelling."""
    # In a list, a misspelling would go unnoticed. In a table, the intended mode is later reported as missing.
    others = (OTHER_MODES,) if isinstance(named, Mapping) else STANDARD_MODES
    unnamed = [mode for mode in (*itinerary.modes, *others) if mode not in named]
    known = (*itinerary.modes, *STANDARD_MODES, ANCHORED, OTHER_MODES)
    for index, mode in enumerate(named):
        if mode not in known and (remedy := suggest(mode, unnamed)).endswith("?"):
            key = mode if isinstance(named, Mapping) else index
            raise BadValue(f"{quote(mode)} is not a mode of this operation. {remedy}", block, *at, key)


def check_reserve_modes(vessel: Vessel, itinerary: Itinerary) -> None:
    modes = vessel.reserve.modes or () if vessel.reserve else ()
    if OTHER_MODES in modes:
        problem = "is not a mode. Remove modes to keep the reserve in all."
        raise BadValue(problem, "vessel", "reserve", "modes", modes.index(OTHER_MODES))
    _check_mode_names(modes, itinerary, "reserve", "modes")


def check_network_modes(vessel: Vessel, ems: EmsSpec, itinerary: Itinerary) -> None:
    for key, modes_key in (("bus_ties", "open_in"), ("main_engines", "idle_in")):
        for index, each in enumerate(getattr(vessel, key)):
            if OTHER_MODES in (modes := getattr(each, modes_key)):
                raise BadValue(
                    "is not a mode. List the modes by name.", "vessel", key, index, modes_key, modes.index(OTHER_MODES)
                )
            _check_mode_names(modes, itinerary, key, index, modes_key)
    # A mode that this table lacks has the drive auto, so a misspelling would go unnoticed, as in a list.
    _check_mode_names(ems.drive, itinerary, "drive", block="ems")


def check_liquid_modes(vessel: Vessel, itinerary: Itinerary) -> None:
    for key in ("gensets", "main_engines"):
        for index, engine in enumerate(getattr(vessel, key)):
            if engine.liquid_mode:
                _check_mode_names(engine.liquid_mode.modes, itinerary, key, index, "liquid_mode", "modes")


def check_heat_demand(vessel: Vessel, itinerary: Itinerary) -> None:
    if vessel.heat is None:
        return
    _check_mode_names(vessel.heat.demand, itinerary, "heat", "demand")
    for segment in itinerary.segments:
        if segment.demand.heat_w is None and not vessel.heat.demand.keys() & {segment.mode, OTHER_MODES}:
            problem = f"has no value for the mode '{segment.mode}'. Add one, or a value under {OTHER_MODES}."
            raise BadValue(problem, "vessel", "heat", "demand")


def check_hotel_load(vessel: Vessel, itinerary: Itinerary, modes_without_hotel_load: list[str]) -> None:
    for key in ("critical", "inessential") if vessel.load_classes else ():
        _check_mode_names(getattr(vessel.load_classes, key), itinerary, "load_classes", key)
    _check_mode_names(vessel.hotel_load, itinerary, "hotel_load")
    _check_mode_names(vessel.thruster_load or {}, itinerary, "thruster_load")
    if modes_without_hotel_load:
        problem = f"has no value for the mode '{modes_without_hotel_load[0]}'. Add one, or a value under {OTHER_MODES}."
        raise BadValue(problem, "vessel", "hotel_load")
