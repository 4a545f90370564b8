"""A route file in a scenario. Its waypoints A, B and C lie at 0, 5 and 15 NM, and the vessel leaves at 06:00."""

import pytest
from pytest import approx

from tests.builders import east, has_warning, route_scenario
from tests.samples import gpx, gpx_points, rtz, schedule, write_sample, zip_bytes
from voyagesim import InputError, load, simulate

SIX_KNOTS_TO_B = schedule('waypointId="3" speed="6"')


def sail(folder, content, speed="10 kn", **keys):
    return simulate(route_scenario(route={"file": str(write_sample(folder, content)), **keys}, speed=speed))


def calls(result):
    """Each arrival, in minutes after 06:00."""
    moored = result.events[result.events.event == "moored"][1:]
    return [(port, round(time_s / 60 - 360, 3)) for port, time_s in zip(moored.detail, moored.time_s, strict=True)]


def test_ends_are_named_after_their_waypoints(tmp_path):
    result = sail(tmp_path, rtz())
    assert (calls(result), result["warnings"]) == ([("C", 90), ("A", 180)], [])


@pytest.mark.parametrize(
    ("ports", "name"), [(["B"], "B"), ({"Bro": "b"}, "Bro"), ({"Bro": 2}, "Bro"), ({"Bro": east(5.1)}, "Bro")]
)
def test_ports_are_picked_by_name_number_or_position(tmp_path, ports, name):
    assert calls(sail(tmp_path, rtz(), ports=ports)) == [(name, 30), ("C", 90), (name, 150), ("A", 180)]


def test_loop_calls_at_a_port_each_time_that_it_passes(tmp_path):
    result = sail(tmp_path, gpx(f"<rte>{gpx_points('rtept', 0, 5, 15, 5, 0)}</rte>"), ports={"Home": 1, "Bro": 2})
    assert calls(result) == [("Bro", 30), ("Bro", 150), ("Home", 180)]


@pytest.mark.parametrize(
    ("content", "speed", "keys", "minutes", "warning"),
    [
        (rtz(schedules=SIX_KNOTS_TO_B), "10 kn", {}, 30 + 60, "replaces the file's on 1 of its 2 legs"),
        (rtz(schedules=SIX_KNOTS_TO_B), "10 kn", {"speeds": "operation"}, 30 + 60, None),
        (rtz(schedules=SIX_KNOTS_TO_B), "10 kn", {"speeds": "file"}, 50 + 60, None),
        (rtz(("", 'speedMax="5"', 'speedMax="30"')), "10 kn", {}, 60 + 60, "speedMax holds"),
        (rtz(schedules=SIX_KNOTS_TO_B, default='speedMax="12"'), None, {}, 50 + 50, "sails at the file's speedMax"),
    ],
    ids=["both", "operation", "file", "limit", "only a limit"],
)
def test_speeds_key_chooses_between_file_and_operation(tmp_path, content, speed, keys, minutes, warning):
    result = sail(tmp_path, content, speed, **keys)
    assert calls(result) == [("C", minutes), ("A", 2 * minutes)]
    assert has_warning(result, warning) if warning else not result["warnings"]


def test_rhumb_line_is_sailed_both_ways():
    # At 60 degrees a degree of longitude is 55,800 m on WGS84. The geodesic would be 0.1 % shorter.
    route = [{"lat": "60 00 N", "lon": 0}, {"lat": 60, "lon": "10 00 E", "leg": "rhumb"}]
    result = simulate(route_scenario("3 d", route=route, days="fri"))
    assert result["total"]["distance_nm"] == approx(20 * 55_800 / 1852, rel=1e-6)


def test_override_names_the_route_of_a_bare_path(tmp_path):
    path = write_sample(tmp_path, zip_bytes({"a.rtz": rtz(), "b.rtz": rtz(name="Fjord")}))
    with pytest.raises(InputError, match=r"operation\.route: sample holds 2 routes: 'Coast', 'Fjord'"):
        load(route_scenario(route=str(path)))
    load(route_scenario(route=str(path)), {"operation.route.name": "Fjord"})


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (rtz(), {"speed": None}, "needs a speed"),
        (rtz(), {"ports": {"Bro": 4}}, r"route\.ports\.Bro: .*from 1 to 3"),
        (rtz(), {"ports": ["Bb"]}, "Did you mean 'B'"),
        (rtz(), {"ports": [2]}, "a list holds waypoints' names"),
        (rtz(), {"ports": {"Bro": east(7)}}, "3,704 m from the nearest"),
        (rtz(), {"ports": {"Bro": 2, "Bru": "B"}}, "same waypoint"),
        (rtz().replace('"C"', '"B"'), {"ports": ["B"]}, "waypoints 2, 3 all have this name"),
        (rtz(at=[(0, 0), (95, 0)]), {}, r"operation\.route: .*sample, line 6: lat"),
    ],
    ids=range(8),
)
def test_route_file_errors_name_the_problem(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        sail(tmp_path, content, **keys)
