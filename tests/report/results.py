"""A small result of each kind, with names that would be markup or formulas if they were not kept as text."""

import functools

import numpy as np

import voyagesim
from tests.builders import battery, east, genset, hold, route_scenario, scenario, write_log
from tests.fleets import member

IMAGE, BOLD, LINK = "<img src=x onerror=alert(1)>", "<b>&amp;", '<a href="//x">a</a>'
FORMULA, SCRIPT = "=1+1", "</script><!--"
PRICES = {"costs": {"fuel": "700 EUR/t", "shore_tariff": "0.1 EUR/kWh"}}


def hybrid(duration="47 h", **keys):
    """Two days of three round trips, with the night's shore power at one end. The clocks go forward on the second."""
    vessel = {
        "name": IMAGE,
        "architecture": "ac",
        "gensets": [genset(name=BOLD, start_time="30 s")],
        "battery": battery(name=FORMULA, capacity="500 kWh", max_charge="1 C", max_discharge="2 C", cycle_life=5000),
        "shore_connection": {"max_power": "300 kW"},
        "costs": {"genset": "400 EUR/kW", "battery": "500 EUR/kWh"},
    }
    top = {"name": SCRIPT, "start": "2027-03-27 00:00", "timezone": "Europe/Oslo", "ems": "start-stop"}
    top |= {"ports": {LINK: {"berths": 1, "shore_power": {"max_power": "300 kW"}}}} | PRICES
    route = [east(0, port=LINK), east(5, port=FORMULA)]
    return route_scenario(
        duration, top | keys, vessel, route=route, departures=["06:00", "12:00", "18:00"], dwell="20 min"
    )


def fleet():
    """The second finds the only berth taken."""
    ships = [member(name, hybrid()) for name in (IMAGE, FORMULA)]
    ships[1]["vessel"] |= {"battery": battery(capacity="2 MWh", cycle_life=5000)}
    return {key: value for key, value in hybrid().items() if key not in ships[0]} | {"fleet": ships}


def run(_):
    return voyagesim.simulate(hybrid(), trace={"step": "15 min"})


def comparison(_):
    variants = {IMAGE: {"vessel.battery": None, "ems": "load-dependent"}, FORMULA: None}
    return voyagesim.compare(hybrid(variants=variants), jobs=1)


def benchmark(_):
    rules = [{"rules": "start-stop", "name": IMAGE}, {"rules": "load-dependent", "name": FORMULA}]
    return voyagesim.benchmark(hybrid(start="2027-03-27 05:00", duration="3 h"), rules, jobs=1)


def sweep(_):
    vary = {"vessel.battery.capacity": ["800 kWh", "400 kWh", "600 kWh"], "vessel.name": [IMAGE, FORMULA]}
    return voyagesim.sweep(hybrid(), vary, jobs=1)


def calibration(folder):
    """The log burns 30 kg/h + 180 kg/h at full load, and takes 0.5 kW for each knot cubed."""
    knots = np.tile(np.linspace(5, 12, 20), 2)
    kw = 0.5 * knots**3
    columns = {"Speed (kn)": knots, "Shaft (kW)": kw, "DG (kW)": kw, "Fuel (kg/h)": 30 + 0.18 * kw}
    log = dict(zip(("speed", "propulsion", "bus", "fuel"), columns, strict=True))
    log["file"] = write_log(folder, columns, 60)
    engines = {"name": IMAGE, "rated_power": "1000 kW"}
    return voyagesim.calibrate(scenario(gensets=engines, operation={"log": log}, name=SCRIPT))


def genset_sizing(folder, **settings):
    """Of four types, one is too small for max_count, and the most efficient one wins only where fuel is dear."""
    rows = [f"{IMAGE},400,20,72,0,40000", f"{FORMULA},400,10,72,0,1000000", f"{SCRIPT},200,20,36,0,30000"]
    rows += ["-2+3,10,1,2,0,5000"]
    catalogue = folder / "@types.csv"
    catalogue.write_text("\n".join(["Name,Power (kW),a (kg/h),b (kg/h),c (kg/h),Price (EUR)", *rows]))
    sizing = {"gensets": {"catalogue": {"file": catalogue}, "outage_rate": "1 %", "check": 2} | settings}
    keys = {"name": SCRIPT, "step": "1 min", "costs": {"fuel": "700 EUR/t"}, "sizing": sizing}
    return voyagesim.size_gensets(scenario(hold(3600, 600), hold(10_800, 300), **keys), jobs=1)


def battery_sizing(_, **settings):
    return _size_battery(**settings) if settings else _usual_battery_sizing()


def _size_battery(**settings):
    """The smallest leaves load unserved, the next wears out too soon under one rule set, and the last is too heavy."""
    rules = [{"rules": "start-stop", "name": name, "setpoint": load} for name, load in ((IMAGE, 0.8), (FORMULA, 0.5))]
    sizing = {"capacity": ["100 kWh", "500 kWh", "900 kWh", "2 MWh"], "rules": rules, "confirm": False}
    sizing |= {"min_life": "4.5 years", "weight": "10 kg/kWh", "max_weight": "10 t"}
    return voyagesim.size_battery(hybrid(step="1 min", sizing={"battery": sizing | settings}), jobs=1)


_usual_battery_sizing = functools.cache(_size_battery)
KINDS = {
    each.__name__: each for each in (run, comparison, benchmark, sweep, calibration, genset_sizing, battery_sizing)
}
