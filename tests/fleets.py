"""Fleets for tests: small ones that can be checked on paper, and seeded random ones."""

import dataclasses
import random

from tests.builders import ShoreCase, arbitrary_rules, battery, hold, random_case, route_scenario, scenario
from tests.plants import KINDS, random_plant

HOUR = 3600


def member(name, single):
    """A scenario of one vessel as an entry of a fleet."""
    keys = {key: single[key] for key in ("vessel", "operation", "ems") if key in single}
    return keys | {"vessel": single["vessel"] | {"name": name}}


def ferry(name, *departures, vessel=None, **operation):
    """Sails as `route_scenario` does, and lies 10 min at B."""
    return member(
        name, route_scenario(vessel=vessel, **{"departures": list(departures), "dwell": "10 min"} | operation)
    )


def battery_only(initial, **connection):
    """For `ferry`: 1000 kWh and no genset. A crossing takes 700 kW for 30 min, which is 350 kWh."""
    store = battery(initial, capacity="1000 kWh")
    return {"gensets": [], "battery": store, "shore_connection": {"max_power": "1000 kW"} | connection}


def port_visitor(name, arrives_s, stays_s, kw=100, store=None, **connection):
    """Lies at `Quay` for a time, with no load before or after. It has a genset only if it has no battery."""
    steps = [*[hold(arrives_s, 0)] * bool(arrives_s), hold(stays_s, kw, port="Quay"), hold(10 * HOUR, 0)]
    plug = {"shore_connection": {"max_power": "1000 kW"} | connection}
    return member(name, scenario(*steps, gensets=[] if store else None, battery=store, vessel=plug))


def at_quay(*fleet, duration="2 h", berths=None, **supply):
    port = {"berths": berths, "shore_power": {"max_power": "1000 kW"} | supply}
    return {"fleet": list(fleet), "ports": {"Quay": port}, "duration": duration}


def times(result, vessel, event):
    rows = result.events[(result.events.vessel == vessel) & (result.events.event == event)]
    return [round(time_s, 3) for time_s in rows.time_s]


def figures(result, key):
    return [vessel["total"][key] for vessel in result["vessels"]]


def port(result, name):
    (row,) = (row for row in result["ports"] if row["name"] == name)
    return row


def random_fleet(seed, supply_share, **limits):
    """Cases of one length that often lie at `Quay`, and their scenario. The supply is a share of what all can take."""
    rng, cases = random.Random(f"fleet {seed}"), []
    for number in range(rng.randint(2, 4)):
        own = 1000 * seed + number
        case = random_plant(rng.choice(KINDS), own) if rng.random() < 0.5 else random_case(own)
        for step in case.profile:
            if rng.random() < 0.5:
                step.in_port, step.mode, step.propulsion_kw = True, "moored", 0
        if rng.random() < 0.2:
            case.ems = {"rules": arbitrary_rules(own)}
        cases.append(case)
    longest_s = max(case.duration_s for case in cases) + 10
    ships_kw = [case.shore.ship_kw if case.shore else 200 for case in cases]
    shore = ShoreCase(supply_share * sum(ships_kw), 0, rng.choice([0, 12.5]), rng.choice([0, 7]))
    for case, ship_kw in zip(cases, ships_kw, strict=True):
        case.profile.append(dataclasses.replace(case.profile[-1], seconds=longest_s - case.duration_s))
        case.shore, case.step_s = dataclasses.replace(shore, ship_kw=ship_kw), cases[0].step_s
    whole = {key: value for key, value in cases[0].scenario().items() if key in ("step", "start", "ports")}
    whole["ports"]["Quay"]["berths"] = limits.get("berths")
    whole["ports"]["Quay"]["shore_power"]["plugs"] = limits.get("plugs")
    fleet = [member(f"V{number}", case.scenario()) for number, case in enumerate(cases)]
    return cases, whole | {"fleet": fleet, "duration": f"{longest_s} s"}


class VesselResult(dict):
    """One vessel's part of a fleet's result, in the shape that the invariants take."""

    def __init__(self, result, number):
        vessel = result.to_dict()["vessels"][number]
        name = vessel["name"]
        warnings = [each for each in result["warnings"] if each.startswith(f"{name}: ")]
        super().__init__(total=vessel["total"], vessels=[vessel], warnings=warnings)
        self.events = result.events[result.events.vessel == name].reset_index(drop=True)
        self.trace = result.trace[result.trace.vessel == name].dropna(axis=1, how="all").reset_index(drop=True)

    def to_dict(self):
        return self
