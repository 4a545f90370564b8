"""A key in the wrong place, or under another name, leads to the right one."""

import pytest

from tests.builders import genset, hold, scenario
from voyagesim import InputError, load, simulate

PLAIN = scenario(hold(60, 100))


@pytest.mark.parametrize(
    ("mistaken", "remedy"),
    [
        (PLAIN | {"battery": {"capacity": "1 MWh"}}, "'battery'. It belongs under 'vessel'"),
        (PLAIN["vessel"], "'architecture'. It belongs under 'vessel'."),
        (scenario(hold(60, 100), vessel={"engines": []}), "Did you mean 'gensets'?"),
        (scenario(hold(60, 100), vessel={"charger": {}}), "Did you mean 'shore_connection'?"),
        (PLAIN | {"ports": {"Quay": {"charger": {}}}}, "Did you mean 'shore_power'?"),
        (scenario({"duration": "1 h"}), "Did you mean 'for'?"),
        (scenario(hold(60, 100), gensets=genset(power="1 MW")), "Did you mean 'rated_power'?"),
    ],
)
def test_the_remedy_names_the_key_or_its_place(mistaken, remedy):
    with pytest.raises(InputError) as caught:
        load(mistaken)
    assert remedy in str(caught.value)


def test_sister_ships_take_the_names_that_the_fleet_gives_them():
    result = simulate({"fleet": [PLAIN | {"name": "Ask"}, PLAIN | {"name": "Embla"}, PLAIN]})
    assert [vessel["name"] for vessel in result["vessels"]] == ["Ask", "Embla", "Vessel"]
