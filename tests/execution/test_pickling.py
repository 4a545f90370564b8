"""What is sent to worker processes."""

import cloudpickle
import pytest

from tests.builders import ROOT
from voyagesim import load, simulate


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_pickled_scenario_gives_the_same_figures_also_after_a_run(path):
    scenario = load(path, {"duration": "5 s" if path.stem == "rough-sea" else "8 h"})
    here = simulate(scenario)["total"]
    assert simulate(cloudpickle.loads(cloudpickle.dumps(scenario)))["total"] == here
