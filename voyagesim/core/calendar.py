"""Local time: reading dates and clock times, and placing them on the simulation's clock."""

from __future__ import annotations

import functools
import re
import zoneinfo
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from voyagesim.core.errors import quote, suggest
from voyagesim.core.json_schema import CLOCK_TIME, accepts, scalar

_YEARS = range(1900, 2201)
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTHS = tuple(name[:3].lower() for name in MONTH_NAMES)


@accepts(scalar("time zone", "Europe/Oslo", types=["string"]))
def read_time_zone(value: object) -> ZoneInfo:
    name = str(value).strip().replace(" ", "_").casefold()
    if name == "utc":
        return ZoneInfo("UTC")
    known = _known_zones()
    for key in known:
        if key.casefold() == name:
            return ZoneInfo(key)
    cities = [key for key in known if key.casefold().endswith(f"/{name}")]
    remedy = f"Did you mean '{cities[0]}'?" if cities else suggest(value, known)
    raise ValueError(
        f"{quote(value)} is not a time zone. {remedy if '?' in remedy else 'Name one such as Europe/Oslo.'}"
    )


@functools.cache
def _known_zones() -> tuple[str, ...]:
    """Listing them opens hundreds of files, and a sweep reads its time zone once for each case."""
    return tuple(sorted(zoneinfo.available_timezones() - {"localtime", "Factory"}))


@accepts(scalar("date and time", "2027-01-31 06:00"))
def read_datetime(value: object) -> datetime:
    """A date, with or without a time, year first."""
    text = re.sub(
        r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)",
        lambda found: "{}-{:0>2}-{:0>2}".format(*found.groups()),
        str(value).strip(),
    )
    try:
        parsed = datetime.fromisoformat(re.sub(r"(?<=[ T])(\d:)", r"0\1", text))
    except ValueError:
        raise ValueError(f"{quote(value)} is not a date. Write the year first, as in 2027-01-31 06:00.") from None
    if parsed.year not in _YEARS:
        raise ValueError(f"{quote(value)} is out of range. Give a year from {_YEARS[0]} to {_YEARS[-1]}.")
    return parsed


@accepts(CLOCK_TIME)
def read_clock_time(value: object) -> timedelta:
    """The clock time since midnight. Times from 24:00 on fall on the next day."""
    found = re.fullmatch(r"(\d\d?)[:.]([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", str(value).strip(" “”").lower())
    if not found or int(found[1]) > (12 if found[4] else 47):
        raise ValueError(f"{quote(value)} is not a time of day. Write one such as 06:30.")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return timedelta(hours=hours, minutes=int(found[2]), seconds=int(found[3] or 0))


@dataclass(frozen=True)
class Calendar:
    """Converts between seconds since the start of a run and local time."""

    zone: ZoneInfo
    start_unix_s: float

    @classmethod
    def from_start(cls, start: datetime, zone: ZoneInfo) -> Calendar:
        return cls(zone, (start if start.tzinfo else start.replace(tzinfo=zone)).timestamp())

    def local_time(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(self.start_unix_s + time_s, self.zone)

    def time_s_at(self, day: date, clock_time: timedelta = timedelta()) -> float:
        """Seconds since the start. A skipped clock time falls an hour later; of a repeated one, the first counts."""
        return (datetime.combine(day, time(), self.zone) + clock_time).timestamp() - self.start_unix_s

    def times_s_at(self, day: date, clock_times: Sequence[timedelta]) -> list[float]:
        """`time_s_at` for each. It is quicker where the clocks do not change before the last of them."""
        midnight_s = self.time_s_at(day)
        latest, seconds = _latest_and_seconds(tuple(clock_times))
        if self.time_s_at(day, latest) == midnight_s + latest.total_seconds():
            return [midnight_s + each for each in seconds]
        return [self.time_s_at(day, each) for each in clock_times]

    def without_daylight_saving(self) -> Calendar:
        """A calendar that keeps the UTC offset of the start."""
        offset = self.local_time(0).utcoffset() or timedelta()
        return Calendar(ZoneInfo("UTC"), self.start_unix_s + offset.total_seconds())

    def days(self, duration_s: float) -> list[date]:
        """Each local date on which a part of a run lies."""
        first = self.local_time(0).date()
        last = self.local_time(max(duration_s - 1e-3, 0)).date()
        return [first + timedelta(number) for number in range((last - first).days + 1)]

    def months(self, duration_s: float) -> Iterator[tuple[str, float]]:
        """Each calendar month of a run, and when its part of the run ends."""
        first = self.local_time(0).date().replace(day=1)
        end_s = 0.0
        while end_s < duration_s:
            following = (first + timedelta(days=31)).replace(day=1)
            end_s = self.time_s_at(following)
            yield f"{first:%Y-%m}", min(end_s, duration_s)
            first = following


@functools.lru_cache(64)
def _latest_and_seconds(clock_times: tuple[timedelta, ...]) -> tuple[timedelta, list[float]]:
    """Most days have the clock times of the day before."""
    return max(clock_times, default=timedelta()), [each.total_seconds() for each in clock_times]
