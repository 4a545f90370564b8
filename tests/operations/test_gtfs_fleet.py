"""A feed's blocks as a fleet."""

from pytest import approx

from tests.fleets import figures
from tests.samples import VESSEL, gtfs, stop_times, write_sample
from voyagesim import simulate

TABLES = {
    "trips": "route_id,service_id,trip_id,block_id\nF,W,out,10\nF,W,back,10\nF,W,far,2\nF,W,home,2\nX,W,bus,3",
    "stop_times": stop_times(
        out="A 06:00 B 06:30",
        back="B 07:00 A 07:30",
        far="C 05:45 B 06:45",
        home="B 06:50 C 07:50",
        bus="A 08:00 C 08:10",
    ),
}


def sail(folder, block="all", **keys):
    operation = {"gtfs": {"file": str(write_sample(folder, gtfs(**TABLES))), "block": block}}
    return simulate({"vessel": VESSEL | {"name": "Ferry"}, "operation": operation, "duration": "1 d"} | keys)


def test_ferry_blocks_each_sail_as_they_would_alone(tmp_path):
    result = sail(tmp_path)
    assert [vessel["name"] for vessel in result["vessels"]] == ["Ferry 2", "Ferry 10"]
    assert figures(result, "distance_nm") == approx([20, 10])  # Bro is 10 NM from Cap, and 5 NM from Aby
    assert result["start"].startswith("2027-03-08T00:00")
    assert result["vessels"][1]["total"] == sail(tmp_path, "10")["total"]


def test_blocks_queue_at_a_stop_that_is_listed_as_a_port(tmp_path):
    # Block 10 lies at Bro until 07:00. Block 2 comes at 06:45, and was to leave at 06:50.
    result = sail(tmp_path, ports={"Bro": {"berths": 1}})
    assert figures(result, "waiting_h") == approx([15 / 60, 0], abs=1e-5)
    assert figures(result, "delay_h") == approx([10 / 60, 0], abs=1e-5)
