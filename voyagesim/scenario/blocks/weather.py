"""A scenario's weather: steady, from a file, or drawn from monthly statistics."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import MONTHS, Calendar
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.json_schema import PATH, accepts, one_or_list_of, table_of, with_label
from voyagesim.core.schema import (
    Model,
    Period,
    SpeedOrZero,
    choice_reader,
    number_reader,
    quantity_reader,
    si_or,
    typed_default,
    validate_at,
)
from voyagesim.core.schema.by_month import MONTH_KEYS, read_by_month
from voyagesim.core.schema.file_keys import file_errors_at, read_path
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import DAY_S, HOUR_S, Quantity, si
from voyagesim.voyage.gridded_weather import GriddedWeather
from voyagesim.voyage.weather import WeatherConditions, WeatherTimeline

Direction = Annotated[Quantity, PlainValidator(quantity_reader(units.ANGLE)), UsualRange("0 deg to 360 deg")]
Height = Annotated[Quantity, PlainValidator(quantity_reader(units.DISTANCE))]

_SAMPLE_INTERVAL_S = 3 * HOUR_S
_RANDOM_STREAM = 3
_MAX_FILES = 2000


class Wind(Model):
    """A steady wind."""

    speed: Annotated[SpeedOrZero, UsualRange("0 m/s to 45 m/s")]
    """The wind speed at a height of 10 m."""
    coming_from: Direction = Field(alias="from")
    """The direction that it comes from, clockwise from north."""


class Waves(Model):
    """A steady sea."""

    height: Annotated[Height, UsualRange("0.05 m to 18 m")]
    """The significant wave height."""
    coming_from: Direction | None = Field(default=None, alias="from")
    """The direction that they come from. By default, as the wind."""
    period: Annotated[Period, UsualRange("1.5 s to 25 s")] | None = None
    """The peak period, for a ship with `dimensions`. By default, that of a fully developed sea of this height."""


class Current(Model):
    """A steady current."""

    speed: Annotated[SpeedOrZero, UsualRange("0 kn to 10 kn")]
    """Its drift: the speed of the current."""
    towards: Direction
    """Its set: the direction that it flows to, clockwise from north."""


class MonthlyWeather(Model):
    """A month's weather. The waves rise and fall with the wind, and come from where it does."""

    wind: Annotated[SpeedOrZero, UsualRange("0 m/s to 20 m/s")] = typed_default("0 m/s")
    """The mean speed."""
    coming_from: Direction | None = Field(default=None, alias="from")
    """The prevailing direction. By default, all directions are equally likely."""
    spread: Annotated[Direction, UsualRange("2 deg to 180 deg")] = typed_default("45 deg")
    """The standard deviation of the direction."""
    wave_height: Annotated[Height, UsualRange("0.05 m to 8 m")] = typed_default("0 m")
    """The mean significant height."""


@accepts(with_label("[table of months](weather.md#monthly-statistics)", table_of(MonthlyWeather, keys=MONTH_KEYS)))
def _read_monthly(block: object) -> tuple[MonthlyWeather, ...]:
    if not isinstance(block, Mapping):
        raise ValueError("must name months, or default, as in {jan: {wind: 9 m/s}, default: {wind: 6 m/s}}.")
    given = read_by_month(block, MonthlyWeather.model_validate)
    if missing := [name for name in MONTHS if name not in given and "default" not in given]:
        raise ValueError(f"has no {quote(missing[0])}. Add every month, or a default.")
    return tuple(given.get(name) or given["default"] for name in MONTHS)


@accepts(one_or_list_of(PATH))
def _read_files(value: object) -> tuple[Path, ...]:
    if not isinstance(value, list | tuple):
        return (read_path(value),)
    if not 0 < len(value) <= _MAX_FILES:
        raise ValueError(f"lists {len(value):,} files. List from 1 to {_MAX_FILES:,}.")
    return tuple(validate_at(index, read_path, each) for index, each in enumerate(value))


class WeatherLimits(Model):
    """The weather limits above which a round trip of a route, or a trip of a GTFS block, is cancelled."""

    wind: Annotated[SpeedOrZero, UsualRange("4 m/s to 50 m/s")] | None = None
    """The wind speed."""
    wave_height: Annotated[Height, UsualRange("0.2 m to 20 m")] | None = None
    """The significant wave height."""


class Weather(Model):
    """The conditions on a route. A steady wind, sea or current replaces that of the file or the statistics."""

    wind: Wind | None = None
    """A steady wind."""
    waves: Waves | None = None
    """A steady sea."""
    current: Current | None = None
    """A steady current. It changes the speed over ground, and so the time that a leg takes."""
    file: Annotated[tuple[Path, ...], PlainValidator(_read_files)] | None = None
    """A time series in text, xlsx or Parquet, or a grid in up to 2,000 NetCDF files from ERA5 or Copernicus Marine."""
    date_order: Annotated[str, PlainValidator(choice_reader("day-first", "month-first"))] | None = None
    """The order of day and month in the file's dates, where it is ambiguous."""
    monthly: (
        Annotated[tuple[MonthlyWeather, ...], PlainValidator(_read_monthly), NestedModel(MonthlyWeather)] | None
    ) = None
    """Statistics by month, or `default`, from which the weather is drawn with the scenario's seed."""
    persistence: Annotated[Period, UsualRange("30 min to 15 d")] = typed_default("24 h")
    """How long drawn weather lasts: the time constant of its correlation."""
    shape: Annotated[float, PlainValidator(number_reader(1, 5)), UsualRange("1 to 5")] = 2.0
    """The shape parameter of the Weibull distribution that the drawn wind and waves follow."""
    cancel_above: WeatherLimits = WeatherLimits()
    """The limits above which a trip is cancelled. By default, it sails in any weather."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file and self.monthly:
            raise BadValue("cannot be combined with file. Remove one of the two.", "monthly")
        if self.waves and self.waves.coming_from is None and not self.wind:
            raise BadValue("needs the direction that they come from, or a wind. Add from: 270 deg.", "waves")
        return self

    def build_timeline(
        self, calendar: Calendar, duration_s: float, seeds: tuple[int, ...], ahead_s: float = 0.0
    ) -> tuple[WeatherTimeline, list[str]]:
        """The weather throughout the run, and the warnings about it. A grid is read `ahead_s` beyond, if it can be."""
        notes: list[str] = []
        if self.is_gridded:
            timeline: WeatherTimeline = self._open_grid(calendar, duration_s, ahead_s, notes)
        else:
            if self.file:
                times_s, rows = self._read_file(self.file[0], calendar, duration_s, notes)
            elif self.monthly:
                times_s, rows = self._draw(self.monthly, calendar, duration_s, seeds)
            else:
                times_s = np.zeros(1)
                rows = np.array([WeatherConditions()])
            for name, value in self._steady_fields().items():
                rows[:, WeatherConditions._fields.index(name)] = value
            timeline = WeatherTimeline(times_s.tolist(), rows)
        timeline = dataclasses.replace(
            timeline,
            cancel_wind_m_s=si_or(self.cancel_above.wind, math.inf),
            cancel_wave_height_m=si_or(self.cancel_above.wave_height, math.inf),
        )
        return timeline, notes

    @functools.cached_property
    def is_gridded(self) -> bool:
        if not self.file:
            return False
        from voyagesim.readers.weather.netcdf import is_netcdf

        with file_errors_at("file"):
            others = [index for index, path in enumerate(self.file) if not is_netcdf(path)]
        if others and len(self.file) > 1:
            path = self.file[others[0]]
            problem = "is not a NetCDF file, and only those can be listed" if os.path.exists(path) else "does not exist"
            raise BadValue(f"{path} {problem}. Correct it, or remove it from the list.", "file", others[0])
        return not others

    def _steady_fields(self) -> dict[str, float]:
        """The fields of `WeatherConditions` that a steady wind, sea or current sets."""
        fields: dict[str, float] = {}
        if self.wind:
            fields |= {"wind_m_s": si(self.wind.speed), "wind_from": si(self.wind.coming_from)}
            if self.monthly:
                fields["waves_from"] = fields["wind_from"]
        if self.waves:
            fields["wave_height_m"] = si(self.waves.height)
            fields["waves_from"] = si_or(self.waves.coming_from, fields.get("wind_from", 0.0))
            fields["wave_period_s"] = si_or(self.waves.period, 0.0)
        if self.current:
            fields |= {"current_m_s": si(self.current.speed), "current_towards": si(self.current.towards)}
        return fields

    def _open_grid(self, calendar: Calendar, duration_s: float, ahead_s: float, notes: list[str]) -> GriddedWeather:
        from voyagesim.readers.weather.grid import FIELDS, NetcdfWeather, TimeSpan

        assert self.file
        # Providers cut their files by the day in UTC, and a run begins at a local midnight.
        offsets = (calendar.local_time(time_s).utcoffset() for time_s in (0, duration_s))
        slack_s = max(abs(offset.total_seconds()) if offset else 0.0 for offset in offsets)
        span = TimeSpan(calendar.start_unix_s, calendar.start_unix_s + duration_s, slack_s, ahead_s)
        steady = self._steady_fields()
        with file_errors_at("file"):
            grid = NetcdfWeather(self.file, span, steady)
        notes += grid.notes
        present = WeatherConditions(**steady, **{FIELDS[quantity][0]: 1.0 for quantity in grid.quantities})
        times_s = grid.unix_s - calendar.start_unix_s
        return GriddedWeather(times_s.tolist(), np.broadcast_to(present, (len(times_s), len(present))), grid=grid)

    def _read_file(self, path: Path, calendar: Calendar, duration_s: float, notes: list[str]) -> tuple[Floats, Floats]:
        from voyagesim.readers.weather.reader import read_weather  # and with it pyarrow

        with file_errors_at("file"):
            series = read_weather(path, calendar.zone, self.date_order)
        notes += series.notes
        times_s = series.unix_s - calendar.start_unix_s
        intervals_s = np.diff(times_s) if len(times_s) > 1 else np.array([HOUR_S])
        slack_s = float(np.median(intervals_s)) + DAY_S
        if times_s[0] > slack_s or times_s[-1] < duration_s - slack_s:
            first, last, start, end = (
                f"{calendar.local_time(each):%Y-%m-%d}" for each in (times_s[0], times_s[-1], 0, duration_s)
            )
            problem = f"covers {first} to {last}, but the run is from {start} to {end}."
            raise BadValue(f"{problem} Set start and duration within the file's dates.", "file")
        # Only gaps within the run matter.
        first_row, last_row = np.maximum(np.searchsorted(times_s, [0, duration_s], "right") - 1, 0)
        if (gap_s := intervals_s[first_row : last_row + 1].max(initial=0)) > slack_s:
            notes.append(f"{path.name}: the weather was held across gaps of up to {gap_s / HOUR_S:.0f} h.")
        rows = series.rows[first_row : last_row + 1]
        return times_s[first_row : last_row + 1], np.pad(rows, ((0, 0), (0, 1)))  # A table has no wave period.

    def _draw(
        self, monthly: tuple[MonthlyWeather, ...], calendar: Calendar, duration_s: float, seeds: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        """Two autocorrelated Gaussian series, mapped to each month's distributions of strength and direction."""
        from scipy.special import ndtr

        times_s = np.arange(0, duration_s + 7 * DAY_S, _SAMPLE_INTERVAL_S)
        correlation = math.exp(-_SAMPLE_INTERVAL_S / si(self.persistence))
        normal = np.random.default_rng([*seeds, _RANDOM_STREAM]).standard_normal((len(times_s), 2))
        for step in range(1, len(normal)):
            normal[step] = correlation * normal[step - 1] + math.sqrt(1 - correlation**2) * normal[step]
        strength = (-np.log(ndtr(-normal[:, 0]))) ** (1 / self.shape) / math.gamma(1 + 1 / self.shape)
        statistics = np.array(
            [
                [si(each.wind), si_or(each.coming_from, math.nan), si(each.spread), si(each.wave_height)]
                for each in monthly
            ]
        )
        wind_m_s, prevailing, spread, height_m = statistics[[calendar.local_time(each).month - 1 for each in times_s]].T
        coming_from = np.where(
            np.isnan(prevailing), 2 * np.pi * ndtr(normal[:, 1]), prevailing + spread * normal[:, 1]
        ) % (2 * np.pi)
        columns = {
            "wind_m_s": wind_m_s * strength,
            "wind_from": coming_from,
            "wave_height_m": height_m * strength,
            "waves_from": coming_from,
        }
        zeros = np.zeros(len(times_s))
        return times_s, np.column_stack([columns.get(name, zeros) for name in WeatherConditions._fields])
