"""Each expected waypoint is one that the test itself wrote. 0.0001 degrees of latitude are 11 m."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from voyagesim.core.errors import BadValue, InputError
from voyagesim.readers.route.reader import choose_route, list_routes

WEST, MIDDLE, EAST = [10.49, 59.43], [10.57, 59.42], [10.65, 59.43]


def line(*positions):
    return {"type": "LineString", "coordinates": list(positions)}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties or None, "geometry": geometry}


def point(position, **properties):
    return feature({"type": "Point", "coordinates": position}, **properties)


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def read(folder, document, name=None):
    path = folder / "route.GeoJSON"
    path.write_text(document if isinstance(document, str) else json.dumps(document))
    routes = list_routes(path)
    return routes[choose_route(routes, name, path)].read().points


CROSSING = feature(line(WEST, MIDDLE, EAST), name="Crossing")


@pytest.mark.parametrize(
    "document",
    [
        line(WEST, MIDDLE, EAST),
        CROSSING,
        collection(CROSSING, feature(None)),
        line([*WEST, 0], [*MIDDLE, 1.5], [*EAST, 0]),
        line(WEST, MIDDLE, MIDDLE, EAST),
        {"type": "MultiLineString", "coordinates": [[WEST, MIDDLE], [MIDDLE, EAST]]},
        collection(point(WEST), point(MIDDLE), point(EAST)),
        CROSSING | {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}},
    ],
)
def test_geojson_forms_give_the_same_route(tmp_path, document):
    assert [[each.lon, each.lat] for each in read(tmp_path, document)] == [WEST, MIDDLE, EAST]


@pytest.mark.parametrize(
    ("features", "ports"),
    [
        ([CROSSING, point([10.49, 59.4303], port="West"), point(EAST, Name="East")], ["West", None, "East"]),
        ([CROSSING, point([10.0, 59.0], name="Lighthouse")], [None, None, None]),
        ([CROSSING, point(WEST, name="Kiosk"), point(WEST, port=True, name="West")], ["West", None, None]),
        ([CROSSING, point(MIDDLE, port=False, name="Buoy")], [None, None, None]),
        ([feature(line(WEST, EAST, WEST)), point(WEST, port="Home")], ["Home", None, "Home"]),
        ([feature(line(WEST, [10.49, 59.4301], EAST)), point([10.49, 59.4301], port="West")], ["West", None, None]),
        ([point(WEST, port="West"), point(MIDDLE, name="WP2"), point(EAST, port="East")], ["West", None, "East"]),
        ([point(WEST, name="West"), point(MIDDLE), point(EAST, name="East")], ["West", None, "East"]),
    ],
)
def test_geojson_points_name_ports(tmp_path, features, ports):
    assert [each.port for each in read(tmp_path, collection(*features))] == ports


def test_a_line_that_is_cut_at_the_antimeridian_is_joined(tmp_path):
    parts = [[[179.0, -17.0], [180.0, -17.0]], [[-180.0, -17.0], [-179.0, -17.0]]]
    assert [each.lon for each in read(tmp_path, {"type": "MultiLineString", "coordinates": parts})] == [179, 180, -179]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (collection(CROSSING, point([10.49, 59.44], port="West")), "'West' lies 1,11. m"),
        (collection(CROSSING, point(WEST[::-1], port="West")), "opposite orders"),
        (collection(CROSSING, point(WEST, port="A"), point(WEST, port="B")), "same waypoint"),
        ({"type": "MultiLineString", "coordinates": [[WEST, MIDDLE], [EAST, WEST]]}, "coordinates.1: .*Join the parts"),
        (line([22.6, 120.3], [22.7, 120.3]), "coordinates.0: .*swapped"),
        (line([597000, 6643000], [598000, 6643000]), "not in degrees"),
        (CROSSING | {"crs": {"type": "name", "properties": {"name": "EPSG:3857"}}}, "crs: .*EPSG:3857"),
        (line(WEST, [float("nan"), 59.0]), "not a finite number"),
        (line(WEST, [10**400, 59.0]), "not a finite number"),
        (line(WEST, [None, 59.0]), "not a number"),
        (line(WEST, WEST), "two different positions"),
        (line(*[WEST] * 100_001), "at most 100,000"),
        ({"type": "LineStrng"}, "Did you mean 'LineString'"),
        ([WEST, EAST], "not a GeoJSON object"),
        ('{"type": "LineString",\n"coordinates": [[1, 2],]}', "line 2: .*not valid JSON"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ("", "empty"),
    ],
)
def test_geojson_errors_are_named(tmp_path, document, message):
    with pytest.raises(InputError, match=f"route.GeoJSON.*{message}"):
        read(tmp_path, document)


def test_each_line_has_the_ports_that_lie_on_it_and_a_faulty_line_spoils_no_other(tmp_path):
    lines = CROSSING, feature(line(WEST, MIDDLE), name="Short"), feature(line([597000, 6643000]), name="Faulty")
    document = collection(*lines, point(WEST, port="West"), point(EAST, port="East"))
    assert [each.port for each in read(tmp_path, document, "short")] == ["West", None]
    with pytest.raises(BadValue, match="3 routes: 'Crossing', 'Short', 'Faulty'"):
        read(tmp_path, document)


TYPES = st.sampled_from(["Point", "MultiPoint", "LineString", "MultiLineString", "Feature", "FeatureCollection"])
KEYS = st.sampled_from(["coordinates", "geometry", "features", "properties", "port", "name", "crs"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3) | st.sampled_from([WEST, EAST, CROSSING]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.builds(lambda kind, rest: {"type": kind} | rest, TYPES, st.dictionaries(KEYS, inner, max_size=3))
    ),
    max_leaves=10,
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(document=VALUES)
def test_geojson_of_any_shape_gives_a_route_or_a_message(tmp_path_factory, document):
    try:
        route = read(tmp_path_factory.getbasetemp(), json.dumps(document))
    except (InputError, BadValue):
        return
    assert len(route) >= 2
