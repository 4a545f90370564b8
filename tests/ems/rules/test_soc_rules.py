"""Rule sets that go by the SOC. The battery holds 100 kWh, so 360 kW move the SOC by a point in 10 s."""

import pytest
from pytest import approx

from tests.builders import battery, events_of, genset, hold, run, shore_power_keys, times_of, trace_row_at, vessel_of

BAND = {"start_soc": "20 %", "stop_soc": "80 %", "setpoint": "80 %"}
CHARGE_BAND = BAND | {"rules": "charge-band", "start_soc": "40 %"}


def test_five_state_goes_through_its_five_states():
    steps = hold(540, 300), hold(390, 1000), hold(60, 100, port="Quay")
    ems = BAND | {"rules": "five-state", "high_load": "900 kW"}
    result = run(*steps, gensets=genset(count=2), battery=battery(), ems=ems, trace=True, **shore_power_keys("400 kW"))
    # 30 kWh at 300 kW last until 360 s. By 540 s 25 kWh are back, and the other 35 kWh take 210 s at 600 kW.
    assert (times_of(result, "DG1", "on line"), times_of(result, "DG1", "off")) == ([360], [930])
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([540], [750])
    states = {100: (0, 300, 0), 400: (800, -500, 0), 600: (1600, -600, 0), 800: (800, 200, 0), 960: (0, -300, 400)}
    for time_s, flows_kw in states.items():
        row = trace_row_at(result, time_s)
        assert (row.gensets_kw, row.battery_kw, row.shore_kw) == approx(flows_kw)


def test_charge_band_puts_charging_first_from_the_lower_edge_to_the_middle():
    result = run(hold(1000, 1000), gensets=genset(count=2), battery=battery(0.6), ems=CHARGE_BAND)
    # One genset's 800 kW come nearest. 20 kWh go in 360 s, and two gensets put them back in 120 s.
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([360, 840], [480, 960])


def test_charge_band_puts_discharging_first_from_the_upper_edge_to_the_middle():
    result = run(hold(1000, 1400), gensets=genset(count=2), battery=battery(0.6), ems=CHARGE_BAND)
    # Two gensets' 1600 kW come nearest. 20 kWh come in 360 s, and with one genset they go in 120 s.
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([0, 480, 960], [360, 840])


def test_ecms_loads_the_genset_to_where_its_marginal_fuel_is_the_price_of_stored_energy():
    # Its best is 250 g/kWh, at 80 %, and its marginal fuel 150 + 125 x. The price is 250 (1 - 0.2 (soc / 0.5 - 1)).
    engine = genset(fuel_rate={"polynomial": ["40 kg/h", "150 kg/h", "62.5 kg/h"]})
    ems = BAND | {"rules": "ecms", "equivalence": 1, "charge_penalty": 0.2}
    result = run(hold(1000, 200), gensets=engine, battery=battery(), ems=ems, trace=True)
    outputs_kw = [min(1200 - 800 * (0.2 + 0.02 * step), 1000) for step in range(30)]  # anew for each 2 kWh
    charging_s = sum(2 * 3600 / (kw - 200) for kw in outputs_kw)
    assert times_of(result, "DG1", "on line") == [540]  # 30 kWh at 200 kW
    assert times_of(result, "DG1", "off") == approx([540 + charging_s], abs=2)
    assert trace_row_at(result, 540 + charging_s - 10).gensets_kw == approx(outputs_kw[-1], abs=4)


def test_peak_shaving_starts_a_genset_only_at_start_soc():
    ems = {"rules": "peak-shaving", "start_soc": "30 %", "stop_soc": "80 %"}
    steps = hold(100, 500), hold(1000, 1150), hold(100, 500)
    result = run(*steps, gensets=genset(count=2), battery=battery(0.8), ems=ems, trace=True)
    # 300 kW lie above 85 %, and 50 kWh last 600 s.
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([700], [1100])
    assert [trace_row_at(result, time_s).gensets_kw for time_s in (50, 400, 710)] == approx([500, 850, 1700])


def test_charge_depleting_runs_down_to_sustain_soc_and_holds_it():
    ems = {"rules": "charge-depleting", "sustain_soc": "30 %"}
    result = run(hold(1200, 360), gensets=genset(count=2), battery=battery(0.9), ems=ems)
    assert events_of(result, "DG1") == [(approx(600, abs=0.2), "starting"), (approx(600, abs=0.2), "on line")]
    assert vessel_of(result)["battery"]["soc_end"] == approx(0.3)


def test_charge_depleting_begins_on_the_battery_whatever_the_minimum_off_time():
    ems = {"rules": "charge-depleting", "sustain_soc": "30 %"}
    result = run(hold(700, 360), gensets=genset(min_off_time="1 h"), battery=battery(0.9), ems=ems)
    assert times_of(result, "DG1", "on line") == approx([600], abs=0.2)


@pytest.mark.parametrize(
    ("steps", "store", "start_s"),
    [
        ([hold(600, 360)], battery(), 392),  # down to a hundredth of the window: 39.2 kWh
        ([hold(60, 100), hold(60, 360)], battery(max_discharge="300 kW"), 60),
    ],
    ids=["empty", "too weak"],
)
def test_engines_off_starts_a_genset_only_if_the_battery_is_empty_or_too_weak(steps, store, start_s):
    result = run(*steps, battery=store, ems={"rules": "engines-off"})
    assert times_of(result, "DG1", "on line") == [start_s]
    assert result["total"]["unserved_kwh"] == 0


@pytest.mark.parametrize("rules", ["start-stop", "ecms", "constant-load", "five-state", "charge-depleting"])
def test_default_start_soc_bridges_the_start_of_a_genset(rules):
    # The start takes 12.5 kWh, and a tenth of the window is 8 kWh.
    result = run(hold(900, 750), gensets=genset(start_time="60 s"), battery=battery(0.8), ems={"rules": rules})
    assert result["total"]["starts"] >= 1
    assert result["total"]["unserved_kwh"] == 0


def test_backstop_stops_the_last_genset_only_when_the_battery_would_last_its_minimum_off_time():
    result = run(hold(900, 300), gensets=genset(min_off_time="10 min"), battery=battery(0.4), ems=CHARGE_BAND)
    # Not at 60 %, but at 10.8 % and 1.2 times 50 kWh: 30.8 kWh at 500 kW.
    assert times_of(result, "DG1", "off") == approx([221.76])
    assert result["total"]["unserved_kwh"] == 0


@pytest.mark.parametrize("rules", ["engines-off", "charge-depleting"])
def test_minimum_load_surplus_in_an_empty_battery_does_not_stop_the_genset(rules):
    engine = genset(min_load="40 %", min_off_time="5 min")
    result = run(hold(3600, 300), gensets=engine, battery=battery(0.1), ems={"rules": rules})
    assert result["total"]["unserved_kwh"] == 0


@pytest.mark.parametrize("rules", ["five-state", "charge-band"])
def test_backstop_keeps_the_soc_for_a_start_when_the_setpoint_is_below_the_load(rules):
    ems = BAND | {"rules": rules, "setpoint": "40 %"}
    steps = hold(3600, 1700), hold(120, 2500)
    result = run(*steps, gensets=genset(count=3, start_time="30 s"), battery=battery(), ems=ems)
    assert result["total"]["unserved_kwh"] == 0
