"""What is understood of a file of AIS reports."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path

from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S, KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.operations.ais import name_stops
from voyagesim.readers.ais.reader import VesselTrack, choose_vessel, read_ais, repeated_time_notes
from voyagesim.studies.inspection.document import AisInspection, InspectedPlace, InspectedVessel
from voyagesim.voyage.geography.track import Track, analyse_track


def describe_ais(path: Path, name: str | None, date_order: str | None) -> AisInspection:
    """Describe every vessel, or the named one. The places and the fragment are of the one that sails furthest."""
    reports = read_ais(path, date_order)
    vessels = reports.vessels if name is None else [choose_vessel(reports.vessels, None, name, path)]
    summaries = [_vessel_summary(vessel) for vessel in vessels]
    usable = [(summary, vessel) for summary, vessel in zip(summaries, vessels, strict=True) if summary["positions"] > 1]
    if not usable:
        raise InputError("no track has two positions. Export a longer time, or name another vessel.", file=path)
    _, chosen = max(usable, key=lambda pair: pair[0]["distance_nm"])
    track = analyse_track(chosen.fixes)
    notes = [*reports.notes, *repeated_time_notes(vessels)]
    source = {"file": str(path), "mmsi": chosen.mmsi, "name": chosen.id, "date_order": date_order}
    return {
        "kind": "ais",
        "file": str(path),
        "rows": reports.rows,
        "vessels": summaries,
        "mmsi": chosen.mmsi,
        "id": chosen.id,
        "not_read": reports.unread,
        "places": _stop_places(track),
        "warnings": [*notes, *(f"{chosen.title}: {note}" for note in track.notes)],
        "fragment": {"operation": {"ais": {key: value for key, value in source.items() if value is not None}}},
    }


def _vessel_summary(vessel: VesselTrack) -> InspectedVessel:
    track = analyse_track(vessel.fixes) if len(vessel.fixes.unix_s) > 1 else None
    times_s = (track.fixes if track else vessel.fixes).unix_s
    return {
        "mmsi": vessel.mmsi,
        "id": vessel.id,
        "name": vessel.name,
        "positions": len(times_s),
        "start": datetime.fromtimestamp(times_s[0], UTC).isoformat(timespec="seconds"),
        "duration_h": float(times_s[-1] - times_s[0]) / HOUR_S,
        "distance_nm": float(track.sailed_m.sum()) / NAUTICAL_MILE_M if track else 0.0,
        "with_jitter_nm": float(track.fixes.steps_m().sum()) / NAUTICAL_MILE_M if track else 0.0,
        "top_speed_kn": float(track.speed_m_s.max()) / KNOT_M_S if track else 0.0,
        "stops": len(track.stops) if track else 0,
    }


def _stop_places(track: Track) -> list[InspectedPlace]:
    places: dict[str, InspectedPlace] = {}
    for stop, name in zip(track.stops, name_stops(track.stops, {}), strict=True):
        place = places.setdefault(name, {"name": name, "lat": stop.lat, "lon": stop.lon, "stops": 0, "time_h": 0.0})
        place["stops"] += 1
        place["time_h"] += float(track.fixes.unix_s[stop.last] - track.fixes.unix_s[stop.first]) / HOUR_S
    return list(places.values())
