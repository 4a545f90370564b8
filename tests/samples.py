"""Route, AIS and GTFS files for the tests. All lie on the equator, where `east` gives exact distances."""

import io
import zipfile
from datetime import datetime, timedelta

from hypothesis import strategies as st

from tests.builders import east, genset

# 600 kW at 10 kn, and so by the cube law 75 kW at 5 kn.
VESSEL = {
    "architecture": "ideal",
    "propulsion": {"speed_power": {"10 kn": "600 kW", "20 kn": "900 kW"}},
    "gensets": [genset()],
}


def lon(miles):
    return east(miles)["lon"]


def zip_bytes(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def write_sample(folder, content, name="sample"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n{body}\n</gpx>'


def gpx_points(tag, *miles):
    return "\n".join(f'<{tag} lat="0" lon="{lon(each)}"><name>M{each}</name></{tag}>' for each in miles)


def rtz(legs=("", "", ""), default="", schedules="", name="Coast", namespace="http://www.cirm.org/RTZ/1/2", at=None):
    """Waypoints A, B and C, with the ids 7, 3 and 5, at 0, 5 and 15 NM."""
    places = at or [(0, lon(miles)) for miles in (0, 5, 15)]
    points = "\n".join(
        f'<waypoint id="{number}" name="{label}"><position lat="{north}" lon="{eastward}"/><leg {leg}/></waypoint>'
        for number, label, (north, eastward), leg in zip((7, 3, 5), "ABC", places, legs, strict=False)
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<route xmlns="{namespace}" version="1.2">\n'
        f'<routeInfo routeName="{name}"/>\n<waypoints><defaultWaypoint><leg {default}/></defaultWaypoint>\n'
        f"{points}\n</waypoints>\n<schedules>{schedules}</schedules></route>"
    )


def schedule(*entries, part="manual", tag="scheduleElement"):
    return f'<schedule id="1"><{part}>{"".join(f"<{tag} {entry}/>" for entry in entries)}</{part}></schedule>'


def kml(*placemarks):
    inner = "\n".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>\n{inner}\n</Folder></Document></kml>'


def kml_line(*miles):
    return f"<LineString><coordinates>{' '.join(f'{lon(each)},0,0' for each in miles)}</coordinates></LineString>"


AIS_START = datetime(2027, 2, 1, 6)
# A header and a row in each publisher's layout.
AIS_FORMS = {
    "old": (
        "MMSI,BaseDateTime,LAT,LON,SOG,COG,VesselName",
        "{mmsi},{time:%Y-%m-%dT%H:%M:%S},0,{lon},{sog},-60.6,{name}",
    ),
    "new": (
        "mmsi,base_date_time,longitude,latitude,sog,cog,heading,vessel_name",
        "{mmsi},{time:%Y-%m-%d %H:%M:%S},{lon},0,{sog},,,{name}",
    ),
    "danish": (
        "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,IMO,Callsign,Name",
        "{time:%d/%m/%Y %H:%M:%S},Class A,{mmsi},0,{lon},Moored,,{sog},,,Unknown,Unknown,{name}",
    ),
}


def crossing():
    """(minute, miles, knots): 10 min at rest, 5 NM in 30 min, 10 min at rest. At rest it jitters by 0.03 NM."""
    before = [(minute, 0.03 * (minute % 2), 0.0) for minute in range(11)]
    under_way = [(minute, (minute - 10) / 6, 10.0) for minute in range(11, 40)]
    return before + under_way + [(minute, 5 + 0.03 * (minute % 2), 0.0) for minute in range(40, 51)]


def ais_rows(fixes, form="old", mmsi=257000001, name="TERN"):
    return [
        AIS_FORMS[form][1].format(mmsi=mmsi, name=name, time=AIS_START + timedelta(minutes=at), lon=lon(miles), sog=sog)
        for at, miles, sog in fixes
    ]


def ais(fixes=None, form="old", more=()):
    return "\n".join([AIS_FORMS[form][0], *ais_rows(crossing() if fixes is None else fixes, form), *more, ""])


def stop_times(**trips):
    """Each trip as stops and times in turn, such as "A 06:00 B 06:30"."""
    rows = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, calls in trips.items():
        for number, (stop, time) in enumerate(zip(calls.split()[::2], calls.split()[1::2], strict=True)):
            clock = "" if time == "-" else f"{time}:00"
            rows.append(f"{trip},{clock},{clock},{stop},{5 * number + 1}")
    return "\n".join(rows)


def gtfs_tables(**tables):
    """Block 1 sails A to B and back, 5 NM in 30 min, each weekday of four weeks from Monday 2027-03-08. And a bus."""
    usual = {
        "agency": "agency_name,agency_timezone\nFjord,UTC",
        "routes": "route_id,route_long_name,route_type\nF,Ferry,4\nX,Bus,3",
        "stops": f"stop_id,stop_name,stop_lat,stop_lon\nA,Aby,0,0\nB,Bro,0,{lon(5)}\nC,Cap,0,{lon(15)}",
        "trips": "route_id,service_id,trip_id,block_id\nF,W,out,1\nF,W,back,1\nX,W,bus,2",
        "stop_times": stop_times(out="A 6:00 B 06:30", back="B 07:00 A 07:30", bus="A 08:00 C 08:10"),
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "W,1,1,1,1,1,0,0,20270308,20270404",
    }
    return {f"{name}.txt": text for name, text in (usual | tables).items() if text is not None}


def gtfs(**tables):
    return zip_bytes(gtfs_tables(**tables))


@st.composite
def damaged_text(draw, text):
    """The text with a few stretches cut out, or replaced by what breaks parsers."""
    junk = st.sampled_from(["", ",", '"', "\n", "<", "-", "9", "99999999999", "1e999", "nan", " ", "é", "\0", ":", "&"])
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(junk) + text[at + draw(st.integers(0, 12)) :]
    return text
