"""A recorded track, such as one from AIS: where the vessel lay still, and how fast it sailed in between."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.core.units import HOUR_S, KNOT_M_S, MINUTE_S, NAUTICAL_MILE_M
from voyagesim.voyage.geography.route import distances_m

USUAL_GAP_S = 10 * MINUTE_S
USUAL_STOP_S = MINUTE_S

_STILL_M_S = 0.5 * KNOT_M_S
_UNDER_WAY_M_S = 2 * KNOT_M_S
_IMPOSSIBLE_M_S = 60 * KNOT_M_S
_JITTER_M = 300.0  # reflections at a quay, two antennas on one hull, or the swing at anchor
_MAX_STRAYS = 3  # in a row
_SMOOTHING_S, _WANDERING_S = 30.0, 150.0  # either side of an interval
# Over longer intervals the speeds at the ends say less than the distance does.
_REPORTED_UP_TO_S = 3 * MINUTE_S

Flags = NDArray[np.bool_]
Rows = slice | NDArray[np.intp]


class PositionFixes(NamedTuple):
    """Position reports, in rising order of time."""

    unix_s: Floats
    lat: Floats
    lon: Floats
    speed_m_s: Floats  # over ground, as reported; NaN where it was not

    def take(self, rows: Flags | Rows) -> PositionFixes:
        return PositionFixes(*(column[rows] for column in self))

    def steps_m(self) -> Floats:
        return distances_m(self.lat[:-1], self.lon[:-1], self.lat[1:], self.lon[1:])


class TrackStop(NamedTuple):
    """A time at rest, from one fix to a later one."""

    first: int
    last: int
    lat: float
    lon: float


class Track(NamedTuple):
    """Each array but those of `fixes` has one value for each interval between two fixes."""

    fixes: PositionFixes
    sailed_m: Floats
    speed_m_s: Floats
    stops: tuple[TrackStop, ...]
    notes: tuple[str, ...]


def analyse_track(fixes: PositionFixes, max_gap_s: float | None = None, min_stop_s: float = USUAL_STOP_S) -> Track:
    """Make sense of two or more fixes."""
    notes = []
    if (strays := _strays(fixes)).any():
        notes.append(f"left out, as no ship could have reached them: {_some(fixes, strays, 'position')}.")
        fixes = fixes.take(~strays)
    steps_m, intervals_s = fixes.steps_m(), np.diff(fixes.unix_s)
    jumps = _impossible(fixes)
    gaps = intervals_s > (max_gap_s or max(USUAL_GAP_S, 3 * float(np.median(intervals_s))))

    still = _still(fixes, steps_m, gaps)
    speed_m_s = _speeds(fixes, steps_m, jumps)
    sailed_m = np.where(jumps, speed_m_s * intervals_s, steps_m)
    sailed_m[still] = speed_m_s[still] = 0.0
    stops = tuple(
        TrackStop(first, last, *_middle(fixes, first, last))
        for first, last in _runs(still)
        if fixes.unix_s[last] - fixes.unix_s[first] >= min_stop_s or last - first == len(still)
    )

    if jumps.any():
        notes.append(
            f"not sailed, as no ship is so fast: {_some(fixes, jumps, 'jump')}. Are the reports those of two vessels?"
        )
    if (silent := gaps & still).any():
        hours = intervals_s[silent].sum() / HOUR_S
        notes.append(f"taken as lying still: {_some(fixes, silent, 'gap')} with no change of place, {hours:.3g} h.")
    if (bridged := gaps & ~still).any():
        hours, miles = intervals_s[bridged].sum() / HOUR_S, sailed_m[bridged].sum() / NAUTICAL_MILE_M
        notes.append(
            f"sailed straight and at an even speed, which understates the power: {_some(fixes, bridged, 'gap')}, "
            f"{hours:.3g} h and {miles:,.1f} NM."
        )
    return Track(fixes, sailed_m, speed_m_s, stops, tuple(notes))


class TrackConflicts(NamedTuple):
    """Steps from one fix to the next that suggest several ships."""

    impossible: int  # too long for their time
    to_and_fro: int  # undone by the next step, where a good share of all steps are


def count_conflicts(fixes: PositionFixes, ships: NDArray[np.int64]) -> TrackConflicts:
    """For fixes in any order, each with the number of its ship."""
    order = np.lexsort((fixes.unix_s, ships))
    unix_s, lat, lon, is_same = fixes.unix_s[order], fixes.lat[order], fixes.lon[order], np.diff(ships[order]) == 0
    if len(order) < 3:
        return TrackConflicts(0, 0)
    steps_m = distances_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
    # A spreadsheet drops the seconds.
    intervals_s = np.diff(unix_s) + (0.0 if (unix_s % MINUTE_S).any() else MINUTE_S)
    impossible = is_same & (steps_m > _JITTER_M + _IMPOSSIBLE_M_S * intervals_s)
    shorter_m = np.minimum(steps_m[:-1], steps_m[1:])
    skipping_m = distances_m(lat[:-2], lon[:-2], lat[2:], lon[2:])
    returns = is_same[:-1] & is_same[1:] & (shorter_m > _JITTER_M) & (skipping_m < 0.75 * shorter_m)
    return TrackConflicts(int(impossible.sum()), int(returns.sum()) if returns.sum() > max(2, len(order) / 4) else 0)


def reported_speed_ratio(tracks: Iterable[PositionFixes]) -> float | None:
    """The usual ratio of the reported speed to that between the positions, if enough steps under way tell it."""
    ratios: list[float] = []
    for fixes in itertools.islice((each for each in tracks if len(each.unix_s) > 1), 200):
        steps_m, intervals_s = fixes.steps_m(), np.diff(fixes.unix_s)
        reported_m = (fixes.speed_m_s[:-1] + fixes.speed_m_s[1:]) / 2 * intervals_s
        tells = (steps_m > _UNDER_WAY_M_S * intervals_s) & (intervals_s <= USUAL_GAP_S) & ~_impossible(fixes)
        tells &= np.minimum(fixes.speed_m_s[:-1], fixes.speed_m_s[1:]) > _STILL_M_S
        ratios += (reported_m[tells] / steps_m[tells]).tolist()
    return float(np.median(ratios)) if len(ratios) >= 10 else None


def _some(fixes: PositionFixes, rows: Flags, noun: str) -> str:
    count, first = int(rows.sum()), datetime.fromtimestamp(fixes.unix_s[rows.argmax()], UTC)
    when = f"{first:%Y-%m-%d %H:%M:%S} UTC"
    return f"1 {noun} (at {when})" if count == 1 else f"{count:,} {noun}s (the first at {when})"


def _runs(flags: Flags) -> Iterator[tuple[int, int]]:
    """Where each run of true values begins, and where the first value after it is."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _impossible(fixes: PositionFixes, starts: Rows = slice(None, -1), ends: Rows = slice(1, None)) -> Flags:
    """For each step, whether it is too long for its time. Left out, the steps are from each fix to the next."""
    apart_m = distances_m(fixes.lat[starts], fixes.lon[starts], fixes.lat[ends], fixes.lon[ends])
    return apart_m > _JITTER_M + _IMPOSSIBLE_M_S * np.abs(fixes.unix_s[ends] - fixes.unix_s[starts])


def _strays(fixes: PositionFixes) -> Flags:
    """The few fixes that impossible steps cut off from the rest. Single ones go first: they may have cut good ones."""
    strays = np.zeros(len(fixes.unix_s), dtype=bool)
    for most in range(1, _MAX_STRAYS + 1):
        pieces = np.cumsum(np.append(False, _impossible(fixes.take(~strays))))
        sizes = np.bincount(pieces)
        if len(sizes) == 1 or sizes.max() <= most:
            break
        strays[np.flatnonzero(~strays)[sizes[pieces] <= most]] = True
    # A good fix between two strays was cut off too, but lies within reach of the good ones on either side.
    kept, cut = np.flatnonzero(~strays), np.flatnonzero(strays)
    after = np.searchsorted(kept, cut)
    before, after = kept.take(after - 1, mode="clip"), kept.take(after, mode="clip")
    strays[cut] = _impossible(fixes, before, cut) | _impossible(fixes, cut, after)
    return strays


def _still(fixes: PositionFixes, steps_m: Floats, gaps: Flags) -> Flags:
    """The receiver's own speed stays near zero while its positions wander. Without it, wandering gets nowhere."""
    times_s = fixes.unix_s
    reported = np.maximum(fixes.speed_m_s[:-1], fixes.speed_m_s[1:])
    is_slow = reported < _STILL_M_S
    if (unknown := np.isnan(reported)).any():
        before, after = _window(times_s, _WANDERING_S)
        drift_m = distances_m(fixes.lat[before], fixes.lon[before], fixes.lat[after], fixes.lon[after])
        is_slow |= unknown & (drift_m < 2 * _STILL_M_S * (times_s[after] - times_s[before]))
        is_slow |= unknown & (steps_m < _STILL_M_S * np.diff(times_s))
    still: Flags = (is_slow | gaps) & (steps_m < _JITTER_M)
    for first, last in _runs(~still):
        part = slice(first, last + 1)
        if not (fixes.speed_m_s[part] >= _UNDER_WAY_M_S).any():
            reach_m = distances_m(fixes.lat[part], fixes.lon[part], fixes.lat[first], fixes.lon[first]).max()
            still[first:last] = reach_m < _JITTER_M
    return still


def _window(times_s: Floats, margin_s: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each interval, the first and the last fix that lie within a margin of it."""
    return np.searchsorted(times_s, times_s[:-1] - margin_s), np.searchsorted(
        times_s, times_s[1:] + margin_s, "right"
    ) - 1


def _speeds(fixes: PositionFixes, steps_m: Floats, jumps: Flags) -> Floats:
    """As reported, where the positions bear that out. Their times are seconds off, which the cube law would magnify."""
    intervals_s = np.diff(fixes.unix_s)
    reported = (fixes.speed_m_s[:-1] + fixes.speed_m_s[1:]) / 2
    agrees = np.abs(reported * intervals_s - steps_m) <= np.maximum(_JITTER_M, steps_m / 3)
    before, after = _window(fixes.unix_s, _SMOOTHING_S)
    along_m, along_s = (np.append(0.0, np.cumsum(np.where(jumps, 0.0, each))) for each in (steps_m, intervals_s))
    made_good = (along_m[after] - along_m[before]) / np.maximum(along_s[after] - along_s[before], 1e-9)
    trusted = (agrees & (intervals_s <= _REPORTED_UP_TO_S)) | (jumps & ~np.isnan(reported))
    return np.where(trusted, reported, made_good)


def _middle(fixes: PositionFixes, first: int, last: int) -> tuple[float, float]:
    lons = np.unwrap(fixes.lon[first : last + 1], period=360)
    return float(np.median(fixes.lat[first : last + 1])), float((np.median(lons) + 180) % 360 - 180)


def split_at_stops(track: Track) -> Iterator[tuple[int, int, TrackStop | None]]:
    """The passages and the stops in turn: the first and the last fix of each, and the stop if it is one."""
    stops = {stop.first: stop for stop in track.stops}
    cuts = {0, len(track.sailed_m), *stops, *(stop.last for stop in track.stops)}
    return ((first, last, stops.get(first)) for first, last in itertools.pairwise(sorted(cuts)))
