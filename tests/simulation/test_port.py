"""Berths, plugs, a shared supply and staying for charge. Every figure is worked out in the comment beside it."""

import gc

import pytest
from pytest import approx

from tests.builders import battery, east, has_warning, hold, scenario
from tests.fleets import HOUR, at_quay, battery_only, ferry, figures, member, port, port_visitor, times
from voyagesim import InputError, load, simulate

ONE_BERTH = {"B": {"berths": 1}}


def clock(*readings):
    return [HOUR * int(reading[:2]) + 60 * int(reading[3:]) for reading in readings]


def sail(*fleet, ports=ONE_BERTH):
    return simulate({"fleet": list(fleet), "ports": ports, "duration": "12 h", "step": "1 min"})


def shore_kw(result, vessel, *times_s):
    trace = result.trace[result.trace.vessel == vessel].set_index("time_s")
    return list(trace.shore_kw[list(times_s)])


def traced(block):
    return simulate(block, trace={"step": "10 s"})


def test_vessels_get_a_berth_in_the_order_that_they_arrive():
    # They reach B at 06:34, 06:30 and 06:32, and each lies there 10 min: from 06:50, 06:30 and 06:40.
    result = sail(ferry("Third", "06:04"), ferry("First", "06:00"), ferry("Second", "06:02"))
    assert [times(result, name, "moored")[1] for name in ("First", "Second", "Third")] == clock(
        "06:30", "06:40", "06:50"
    )
    assert times(result, "Third", "waits for a berth") == clock("06:34")
    assert figures(result, "waiting_h") == approx([16 / 60, 0, 8 / 60])
    quay = port(result, "B")
    assert (quay["calls"], quay["most_alongside"]) == (3, 1)
    assert (quay["waiting_h"], quay["alongside_h"], quay["berth_use_pct"]) == approx((0.4, 0.5, 100 * 0.5 / 12))


def test_two_berths_take_two():
    result = sail(*(ferry(name, "06:00") for name in "XYZ"), ports={"B": {"berths": 2}})
    assert figures(result, "waiting_h") == approx([0, 0, 10 / 60])
    assert port(result, "B")["berth_use_pct"] == approx(100 * 0.5 / (2 * 12))


@pytest.mark.parametrize("hybrid_is_first", [True, False])
def test_vessels_that_leave_and_arrive_together_keep_their_order_whatever_their_rules_do(hybrid_is_first):
    # The hybrid's rules are woken on the way, as its battery runs low. The second lies off for the first's 10 min.
    passage = {"manoeuvring": {"for": "1 min", "propulsion": "200 kW"}}
    hybrid = ferry("Hybrid", "06:00", vessel={"battery": battery()}, **passage) | {"ems": "start-stop"}
    diesel = ferry("Diesel", "06:00", **passage)
    result = sail(hybrid, diesel) if hybrid_is_first else sail(diesel, hybrid)
    assert figures(result, "waiting_h") == approx([0, 10 / 60])


def test_a_wait_is_spent_on_standby_at_its_hotel_load():
    # 10 min at 300 kW are 50 kWh, and burn 30 / 6 + 0.18 x 50 = 14 kg.
    hotel = {"hotel_load": {"standby": "300 kW", "default": "100 kW"}}
    result = sail(ferry("X", "06:00"), ferry("Y", "06:00", vessel=hotel))
    (standby,) = (mode for mode in result["vessels"][1]["by_mode"] if mode["mode"] == "standby")
    assert (standby["time_h"], standby["load_kwh"], standby["fuel_kg"]) == approx((1 / 6, 50, 14))
    assert figures(result, "distance_nm") == approx([10, 10])


def test_a_delay_knocks_on_until_the_slack_has_taken_it_up_and_is_counted_once():
    # A round takes 70 min of the 74 between departures. A wait of 10 min leaves 6, then 2, then none.
    result = sail(ferry("X", "06:00"), ferry("Y", "06:00", "07:14", "08:28", "09:42"))
    assert times(result, "Y", "transit")[::2] == clock("06:00", "07:20", "08:30", "09:42")
    late = result["vessels"][1]
    assert (late["total"]["waiting_h"], late["total"]["delay_h"]) == approx((10 / 60, 8 / 60))
    assert (late["total"]["late_departures"], late["on_time_pct"], late["longest_delay_min"]) == approx((2, 50, 6))
    assert sum(mode["time_h"] for mode in late["by_mode"]) == approx(12)
    assert has_warning(result, "Y: 2 of 4 departures left late")


def test_a_wait_and_a_stay_that_outlast_the_run_count_to_its_end():
    result = simulate(at_quay(port_visitor("X", 0, 5 * HOUR), port_visitor("Y", HOUR / 2, HOUR), berths=1))
    assert figures(result, "waiting_h") == approx([0, 1.5])
    assert (port(result, "Quay")["waiting_h"], port(result, "Quay")["berth_use_pct"]) == approx((1.5, 100))


def test_a_plug_passes_on_once_it_is_disconnected():
    # X has power from 60 s to 30 s before 1800 s. Y connects from 1800 s, and must be off by 600 + 3000 s.
    fleet = port_visitor("X", 0, 1800), port_visitor("Y", 600, 3000)
    result = simulate(at_quay(*fleet, plugs=1, connect_time="60 s", disconnect_time="30 s"))
    events = "waits for a plug", "plugged in", "unplugged"
    assert [times(result, "X", event) for event in events] == [[], [60], [1770]]
    assert [times(result, "Y", event) for event in events] == [[600], [1860], [3570]]
    assert figures(result, "shore_kwh") == approx([100 * 1710 / HOUR] * 2)


def test_a_vessel_that_gets_no_plug_leaves_on_time_and_gives_up_its_place():
    result = simulate(
        at_quay(port_visitor("X", 0, 1800), port_visitor("Y", 300, 600), port_visitor("Z", 600, 3000), plugs=1)
    )
    assert [times(result, name, "plugged in") for name in "XYZ"] == [[0], [], [1800]]
    assert figures(result, "charging_delay_h") == [0, 0, 0]


def test_a_run_leaves_the_garbage_collector_as_it_found_it():
    before = gc.get_threshold()
    sail(ferry("X", "06:00"))
    assert gc.get_threshold() == before


def test_loads_come_before_batteries():
    # Of 1000 kW the loads take 700 + 100, which leaves 200 for the battery.
    fleet = port_visitor("X", 0, HOUR, 700), port_visitor("Y", 0, HOUR, 100, battery(capacity="1 MWh"))
    result = simulate(at_quay(*fleet))
    assert figures(result, "shore_kwh") == approx([700, 300])
    assert result["vessels"][1]["battery"]["soc_end"] == approx(0.7)
    assert (port(result, "Quay")["shore_kwh"], port(result, "Quay")["peak_kw"]) == approx((1000, 1000))


def test_a_supply_too_small_for_the_loads_is_split_evenly_and_gensets_give_the_rest():
    # X asks for less than a third. Y and Z halve the other 900 kW.
    result = simulate(
        at_quay(port_visitor("X", 0, HOUR, 100), port_visitor("Y", 0, HOUR, 600), port_visitor("Z", 0, HOUR, 800))
    )
    assert figures(result, "shore_kwh") == approx([100, 450, 450])
    assert figures(result, "engine_kwh") == approx([0, 150, 350], abs=1e-6)


@pytest.mark.parametrize("parts", [1, 3])
def test_the_supply_is_split_anew_when_a_battery_fills(parts):
    # Each charges at (1000 - 200) / 2 kW. X has room for 40 kWh, so it is full after 360 s, and Y then gets 800.
    small = port_visitor("X", 0, HOUR, store=battery())
    del small["vessel"]["battery"]
    small["vessel"]["batteries"] = [battery(capacity=f"{100 / parts} kWh")] * parts
    result = traced(at_quay(small, port_visitor("Y", 0, HOUR, store=battery(capacity="5 MWh"))))
    assert shore_kw(result, "X", 350, 360) == approx([500, 100])
    assert shore_kw(result, "Y", 350, 360) == approx([500, 900])


def test_the_supply_is_split_anew_when_a_vessel_comes_and_when_it_leaves():
    big = battery(capacity="5 MWh")
    result = traced(at_quay(port_visitor("X", 0, HOUR, store=big), port_visitor("Y", 700, 500, store=big)))
    assert shore_kw(result, "X", 690, 700, 1190, 1200) == approx([1000, 500, 500, 1000])
    assert figures(result, "shore_kwh") == approx([1000 - 500 * 500 / HOUR, 500 * 500 / HOUR])


def test_what_one_cannot_take_goes_to_the_other():
    big = battery(capacity="5 MWh")
    result = simulate(
        at_quay(port_visitor("X", 0, HOUR, store=big, max_power="250 kW"), port_visitor("Y", 0, HOUR, store=big))
    )
    assert figures(result, "shore_kwh") == approx([250, 750])


def test_a_reserve_battery_is_refilled_from_a_shared_supply():
    # Beyond the genset's 1000 kW, 200 kW for 6 min take 20 kWh from it. In port it takes them back, beside the 100.
    steps = hold(360, 1200), hold(HOUR, 100, port="Quay"), hold(HOUR, 0)
    plug = {"shore_connection": {"max_power": "1000 kW"}}
    own = member("X", scenario(*steps, battery=battery(role="reserve"), vessel=plug))
    result = simulate(at_quay(own, port_visitor("Y", 0, 60)))
    assert figures(result, "shore_kwh")[0] == approx(120)


def charging(initial, ports="AB", route=None, **connection):
    """It is to leave A at once. A supply of 700 kW leaves 600 kW for charging, which is 1 % a minute."""
    vessel = ferry("E", "00:00", vessel=battery_only(initial, **connection), **(route or {}))
    return sail(vessel, ports={name: {"shore_power": {"max_power": "700 kW"}} for name in ports})


def test_stay_until_holds_the_vessel_until_it_has_a_stated_soc():
    # From 50 % to 80 % takes 30 min. At B it has 45 %, and needs 35 min where the dwell is 10.
    result = charging(0.5, stay_until="80 %")
    assert times(result, "E", "transit") == clock("00:30", "01:35")
    assert times(result, "E", "stays to charge") == clock("00:00", "01:10")
    assert (result["total"]["charging_delay_h"], result["total"]["delay_h"]) == approx((55 / 60, 0.5))


def test_next_leg_is_the_energy_to_the_next_charger_with_the_margin():
    # 10 % + 1.2 x 35 % = 52 %, from 20 %.
    result = charging(0.2, stay_until="next-leg", margin="20 %")
    assert times(result, "E", "transit")[0] == 32 * 60
    assert result["total"]["unserved_kwh"] == 0


def test_next_leg_reaches_past_a_port_with_no_charger():
    # Two crossings and 30 min at 100 kW: 10 % + 75 %, from 20 %.
    result = charging(0.2, ports="A", route={"dwell": "30 min"}, stay_until="next-leg", margin=0)
    assert times(result, "E", "transit")[0] == 65 * 60
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)


def test_next_leg_allows_for_the_timetabled_stay_at_a_port_with_no_charger():
    # A mile takes 6 min and 70 kWh. Due to leave B at 00:16, it needs 2 x 70 and 98 min at 100 kW, until 02:00:
    # 10 % + 30.33 %. It came with 30 - 7 %, and so charges for 17.33 min from 00:06.
    vessel = battery_only(0.3, stay_until="next-leg", margin=0)
    own = ferry("E", "00:00", "02:00", vessel=vessel, route=[east(0, port="A"), east(1, port="B")])
    result = sail(own, ports={"B": {"shore_power": {"max_power": "700 kW"}}})
    assert times(result, "E", "transit")[1] == approx(360 + 1040)


@pytest.mark.parametrize("parts", [1, 3])
def test_stay_until_above_the_soc_limit_means_full(parts):
    # 40 kWh at 900 kW take 160 s.
    own = port_visitor("X", 0, 60, store=battery(), stay_until="100 %")
    del own["vessel"]["battery"]
    own["vessel"]["batteries"] = [battery(capacity=f"{100 / parts} kWh")] * parts
    assert times(simulate(at_quay(own)), "X", "unplugged") == [160]


def test_it_leaves_anyway_after_the_longest_hold():
    assert times(charging(0.5, stay_until="80 %", longest_hold="12 min"), "E", "transit")[0] == 720


def test_the_longest_hold_includes_the_wait_for_a_plug():
    # Y is due to leave at 600 s, gets the plug at 1200 s, and may be held until 600 + 900 s.
    short = port_visitor("Y", 0, 600, store=battery(capacity="5 MWh"), stay_until="90 %", longest_hold="15 min")
    result = simulate(at_quay(port_visitor("X", 0, 1200), short, plugs=1))
    assert (times(result, "Y", "plugged in"), times(result, "Y", "unplugged")) == ([1200], [1500])


def test_a_vessel_that_runs_short_while_it_waits_for_a_plug_stays_for_it():
    # It comes with 50 kWh and needs 45. By 720 s its load has taken 20, and 15 kWh at 900 kW take 60 s.
    short = port_visitor("Y", 0, 600, store=battery(), stay_until="45 %")
    result = simulate(at_quay(port_visitor("X", 0, 720), short, plugs=1))
    assert (times(result, "Y", "plugged in"), times(result, "Y", "unplugged")) == ([720], [780])


def test_a_vessel_that_stays_to_charge_keeps_the_next_from_its_berth():
    # 30 kWh at 900 kW take 120 s.
    fleet = port_visitor("X", 0, 60, store=battery(), stay_until="80 %"), port_visitor("Y", 30, 60)
    result = simulate(at_quay(*fleet, berths=1))
    assert times(result, "Y", "plugged in") == [120]
    assert (figures(result, "charging_delay_h")[0], figures(result, "waiting_h")[1]) == approx((60 / HOUR, 90 / HOUR))


@pytest.mark.parametrize(
    ("block", "key"),
    [
        (at_quay(port_visitor("X", 0, 60, stay_until="80 %")), "stay_until"),
        (at_quay(port_visitor("X", 0, 60, store=battery(role="reserve"), stay_until="80 %")), "batter|stay_until"),
        (at_quay(port_visitor("X", 0, 60, store=battery(), stay_until="soon")), "stay_until"),
        (at_quay(port_visitor("X", 0, 60), plugs=0), "plugs"),
        (at_quay(port_visitor("X", 0, 60), berths=1.5), "berths"),
        (at_quay(port_visitor("X", 0, 60)) | {"ems": {}}, "combined with fleet"),
        (at_quay(), "fleet"),
    ],
)
def test_bad_input_is_refused_by_name(block, key):
    with pytest.raises(InputError, match=key):
        load(block)
