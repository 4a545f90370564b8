"""Seeded random plants of every kind, with curves, several batteries, peaks and reserves."""

import random

from tests.builders import (
    Case,
    CurveCase,
    GensetCase,
    random_battery,
    random_genset,
    random_profile,
    random_shipped_rules,
    random_shore,
    random_stages,
)

KINDS = ("ac", "dc", "dc-variable-speed", "mechanical", "battery-only", "fuel-cell")
_FLUCTUATION = {"extra_fuel": {0.3: {0.01: 0.02, 0.1: 0.1}, 0.8: {0.02: 0.05}}, "window": "45 s"}
_AGEING = (
    {"cycle_life": 5000},
    {"ageing": "rainflow", "cycle_life": {0.2: 60_000, 0.8: 5000}},
    {"ageing": "lfp"},
    {"ageing": "nmc", "calendar_life": "12 years"},
)


def random_plant(kind, seed):
    """Under a load that may be too much for it, for about half an hour."""
    rng = random.Random(f"{kind} {seed}")
    counts = {"battery-only": (0, 0), "fuel-cell": (rng.randint(1, 2), rng.randint(0, 1))}
    cells, gensets = counts.get(kind, (0, rng.randint(1, 4)))
    sources = [*(_fuel_cell(rng, f"F{n}") for n in range(cells)), *(_genset(rng, f"G{n}") for n in range(gensets))]
    mains = [_main_engine(rng, f"M{n}") for n in range(rng.randint(1, 2) if kind == "mechanical" else 0)]
    plant_kw = sum(each.rated_kw for each in sources) or 500
    count = rng.randint(kind in ("battery-only", "fuel-cell"), 3)
    batteries = [_battery(rng, plant_kw, may_be_reserve=n > 0) for n in range(count)]
    vessel = {"architecture": kind if kind in ("ac", "dc", "dc-variable-speed") else "dc"}
    if rng.random() < 0.5:
        vessel["reserve"] = {"battery_for": "1 min"} if batteries and rng.random() < 0.7 else {}
        vessel["reserve"] |= {"modes": ["dp", "moored"]} if rng.random() < 0.3 else {}
    stages = random_stages(rng) | {"gearbox": 0.98, "fuel_cell_converter": 0.97}
    return Case(
        gensets=sources,
        battery=batteries[0] if batteries else None,
        more_batteries=batteries[1:],
        main_engines=mains,
        shore=random_shore(rng, plant_kw) if rng.random() < 0.7 else None,
        stages={name: _stage(rng, share, plant_kw) for name, share in stages.items()},
        profile=random_profile(rng, 1.3 * plant_kw, steps=rng.randint(4, 20), longest_s=300),
        step_s=rng.choice([0.1, 0.3, 1, 1, 1, 2.5, 7, 60, 3600]),
        ems=random_shipped_rules(rng, sources, batteries),
        vessel=vessel,
    )


def _curve(rng, about_kw):
    line = rng.uniform(0.8, 0.99), rng.uniform(0.9, 0.99)
    named = rng.choice(["generator", "motor", "inverter", "rectifier", "buck-converter", "boost-converter"])
    return CurveCase(rng.choice([line, named]), about_kw * rng.uniform(0.5, 1.2))


def _stage(rng, share, about_kw):
    return rng.choice([share, share, _curve(rng, about_kw), [_curve(rng, about_kw), share, _curve(rng, about_kw)]])


def _fuel_keys(rng):
    """The keys for any fuel, in any form."""
    form = rng.choice(
        [
            {"efficiency": "big-engine-fixed-speed"},
            {"efficiency": {0.2: 0.3, 0.7: 0.44, 1: 0.42}},
            {"sfoc": {0.25: "245 g/kWh", 0.5: "210 g/kWh", 1: "203 g/kWh"}, "sfoc_heating_value": "42.7 MJ/kg"},
        ]
    )
    fuel = rng.choice(["MGO", "HFO", "LNG", "methanol", "ammonia"])
    return form | {"fuel_rate": None, "fuel": fuel, "fluctuation": rng.choice([None, _FLUCTUATION])}


def _genset(rng, name):
    genset = random_genset(rng, name)
    genset.efficiency = rng.choice([genset.efficiency, _curve(rng, genset.rated_kw)])
    free = {"efficiency": "big-engine-variable-speed", "speed": {0.2: "400 rpm", 1: "600 rpm"}}
    genset.keys = _fuel_keys(rng) | {"variable_speed": free}
    return genset


def _fuel_cell(rng, name):
    cell = random_genset(rng, name)
    cell.kind, cell.efficiency, cell.generator_kw = "fuel_cells", 1.0, None
    cell.keys = {"fuel_rate": None, "generator_efficiency": None}
    return cell


def _main_engine(rng, name):
    keys = _fuel_keys(rng) | {"generator_efficiency": None, "idle_up_to": rng.choice(["0 s", "3 min"])}
    keys |= dict.fromkeys(("min_load", "start_time", "min_run_time", "min_off_time"))
    limits = {"max_load": rng.choice([0.9, 1.0]), "start_fuel_kg": rng.uniform(0, 1)}
    return GensetCase(name, rng.uniform(300, 2000), (), kind="main_engines", keys=keys, **limits)


def _battery(rng, plant_kw, may_be_reserve):
    battery = random_battery(rng, plant_kw)
    if rng.random() < 0.5:
        battery.peak, battery.peak_for_s = rng.uniform(1.2, 3), rng.uniform(2, 30)
        battery.peak_rest_s = rng.uniform(20, 300)
    cells = rng.choice([None, "lithium-ion", {0.2: {"1 C": 0.96, "20 C": 0.85}, 0.8: 0.97}])
    battery.keys = rng.choice(_AGEING) | ({"charge_efficiency": cells, "discharge_efficiency": cells} if cells else {})
    if may_be_reserve and rng.random() < 0.5:
        battery.keys["role"] = "reserve"
    return battery
