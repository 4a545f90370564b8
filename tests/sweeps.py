"""What the tests of sweeps share."""

import os

import voyagesim
from tests.builders import scenario
from voyagesim.core.schema import Model, Power, typed_default


class FailingRules(voyagesim.RuleSet):
    """One genset follows the load, unless the settings ask for a mishap."""

    class Settings(Model):
        mishap: str = "none"
        unused: Power = typed_default("1 kW")

    def decide(self, view):
        if self.settings.mishap == "raise":
            raise ZeroDivisionError("as asked")
        if self.settings.mishap == "die":
            os._exit(1)
        return voyagesim.Decision(1)


def log_scenario(folder, kw=500):
    """An hour of a steady load, from a log."""
    (folder / "load.csv").write_text(f"Time (s),Load (kW)\n0,{kw}\n1800,{kw}\n")
    return scenario() | {"operation": {"log": {"file": folder / "load.csv", "time": "Time (s)", "bus": "Load (kW)"}}}


def hourly_fuel_kg(sweep):
    return [case["annual"]["fuel_kg"] / 8760 if "annual" in case else None for case in sweep["cases"]]
