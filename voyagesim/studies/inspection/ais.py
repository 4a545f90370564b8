"""What is understood of a file of AIS reports."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S, KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.operations.ais import name_stops
from voyagesim.readers.ais.reader import VesselTrack, choose_vessel, read_ais
from voyagesim.voyage.geography.track import Track, analyse_track


def describe_ais(path: Path, name: str | None, date_order: str | None) -> dict[str, Any]:
    """With no name, the places, the track's warnings and the fragment are those of the vessel that sails furthest."""
    vessels, rows, notes, unread = read_ais(path, date_order)
    if name is not None:
        vessels = [choose_vessel(vessels, None, name, path)]
    figures = [_vessel_summary(vessel) for vessel in vessels]
    usable = [(each, vessel) for each, vessel in zip(figures, vessels, strict=True) if each["positions"] > 1]
    if not usable:
        raise InputError("no track has two positions. Export a longer time, or name another vessel.", file=path)
    _, chosen = max(usable, key=lambda pair: pair[0]["distance_nm"])
    track = analyse_track(chosen.fixes)
    if repeats := sum(vessel.repeats for vessel in vessels):
        notes.append(f"rows with the time of an earlier one: {repeats:,} left out.")
    source = {"file": str(path), "mmsi": chosen.mmsi, "name": chosen.id, "date_order": date_order}
    return {
        "rows": rows,
        "vessels": figures,
        "mmsi": chosen.mmsi,
        "id": chosen.id,
        "not_read": unread,
        "places": _stop_places(track),
        "warnings": [*notes, *(f"{chosen.title}: {note}" for note in track.notes)],
        "fragment": {"operation": {"ais": {key: value for key, value in source.items() if value is not None}}},
    }


def _vessel_summary(vessel: VesselTrack) -> dict[str, Any]:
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


def _stop_places(track: Track) -> list[dict[str, Any]]:
    places: dict[str, dict[str, Any]] = {}
    for stop, name in zip(track.stops, name_stops(track.stops, {}), strict=True):
        place = places.setdefault(name, {"name": name, "lat": stop.lat, "lon": stop.lon, "stops": 0, "time_h": 0.0})
        place["stops"] += 1
        place["time_h"] += float(track.fixes.unix_s[stop.last] - track.fixes.unix_s[stop.first]) / HOUR_S
    return list(places.values())
