"""The shipped rough sea, cut short."""

import voyagesim
from tests.builders import ROOT

ROUGH_SEA = ROOT / "scenarios/rough-sea.yaml"
VENTILATION = "vessel.propulsion.ventilation"


def rough_sea_scenario(seconds, knots=12, changes=None, variant=None):
    profile = [{"for": f"{seconds} s", "speed": f"{knots} kn"}]
    return voyagesim.load(ROUGH_SEA, {"operation.profile": profile} | (changes or {}), variant=variant)


def run_with_trace(scenario):
    return voyagesim.simulate(scenario, trace={"step": "0.01 s"})


def calm_sea_scenario(*steps, changes=None):
    """The same plant under a load that holds for (seconds, kW) at a time."""
    profile = [{"for": f"{seconds} s", "propulsion": f"{kw} kW"} for seconds, kw in steps]
    return voyagesim.load(ROUGH_SEA, {"operation.profile": profile, VENTILATION: None} | (changes or {}))
