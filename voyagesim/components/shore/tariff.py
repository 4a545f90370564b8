"""What shore power costs: a price for each time, and a charge on each month's peak."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AfterValidator, PlainValidator

from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import read_clock_time, read_time_zone
from voyagesim.core.errors import quote
from voyagesim.core.json_schema import accepts, curve_of, list_of, price_like, scalar, with_label
from voyagesim.core.money import Price, Sum, price_reader
from voyagesim.core.schema import Model, Name, Period, choice_reader, read_points, validate_at
from voyagesim.core.schema.file_keys import FilePath
from voyagesim.core.schema.service_days import Dates, Weekdays, includes_day
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import DAY_S, MINUTE_S, Quantity, si

_EXAMPLE = "{06:00: 0.20 EUR/kWh, 22:00: 0.10 EUR/kWh}"
# Spot prices do fall below zero.
_energy_price = price_reader("0.12 EUR/kWh", "energy", signed=True)
_USUAL_PRICES = UsualRange("0.003 EUR/kWh to 3 EUR/kWh", tapers=True)
_USUAL_ADDITIONS = UsualRange("0.0002 EUR/kWh to 3 EUR/kWh", tapers=True)
MAX_PERIODS = 400

DailyPrices = dict[float, Price]  # From so many seconds after midnight on the local clock, in rising order.


def _begins_s(value: object) -> float:
    if re.search(r"\d\s*([-–]|to)\s*\d", str(value)):
        raise ValueError(f"give only the time at which each price begins, as in {_EXAMPLE}.")
    return read_clock_time(value) / timedelta(seconds=1) % DAY_S


_DAILY_FORMS = (
    price_like("0.12 EUR/kWh"),
    with_label(
        "[table against time of day](shore-power.md#tariffs)", curve_of(price_like("0.12 EUR/kWh"), against="time")
    ),
)


@accepts(*_DAILY_FORMS)
def _read_daily_prices(value: object) -> DailyPrices:
    if isinstance(value, Mapping):
        return read_points(value, _begins_s, _energy_price, _EXAMPLE)
    return {0.0: _energy_price(value)}


class TariffPeriod(Model):
    """The prices on some days. On each date, the first period that includes it applies."""

    days: Weekdays | None = None
    """Such as `mon-fri`. By default, every day."""
    dates: Dates | None = None
    """A season, or holidays. By default, all year."""
    price: Annotated[DailyPrices, PlainValidator(_read_daily_prices), _USUAL_PRICES]
    """One price per kWh, or a table of the local times at which each price begins."""

    def includes(self, day: date) -> bool:
        is_on_weekday = self.days is None or day.weekday() in self.days
        return is_on_weekday and (self.dates is None or includes_day(self.dates, day))


ScheduledTariff = DailyPrices | tuple[TariffPeriod, ...]


@accepts(*_DAILY_FORMS, list_of(TariffPeriod))
def _read_scheduled_tariff(value: object) -> ScheduledTariff:
    if not isinstance(value, list | tuple):
        if isinstance(value, Mapping) and value.keys() & TariffPeriod.model_fields.keys():
            raise ValueError("periods go in a list. Begin each with a dash, as in - {days: mon-fri, price: ...}.")
        return _read_daily_prices(value)
    if not 0 < len(value) <= MAX_PERIODS:
        raise ValueError(f"lists {len(value):,} periods. List from 1 to {MAX_PERIODS}.")
    return tuple(validate_at(index, TariffPeriod.model_validate, each) for index, each in enumerate(value))


def read_price_unit(value: object) -> Price:
    """What a price of 1 stands for in a file: `EUR/MWh`, or `0.01 NOK/kWh`."""
    text = str(value).strip()
    try:
        return price_reader("1 EUR/MWh", "energy")(text if re.search(r"\d", text) else f"1 {text}")
    except ValueError:
        remedy = "Write one such as EUR/MWh, or 0.01 NOK/kWh for prices in øre."
        raise ValueError(f"{quote(value)} is not a currency per unit of energy. {remedy}") from None


@accepts(scalar("currency and unit", "EUR/MWh", types=["string"]))
def _read_unit(value: object) -> str:
    read_price_unit(value)
    return str(value)


class PriceFile(Model):
    """Prices against time, such as the day-ahead prices that ENTSO-E and Nord Pool export."""

    file: FilePath
    """A table in text, xlsx or Parquet of up to 128 MiB, with the time at which each price begins."""
    column: Name | None = None
    """The column of prices. By default, the only one."""
    unit: Annotated[str, PlainValidator(_read_unit)] | None = None
    """Such as `EUR/MWh`, or `0.01 NOK/kWh` for øre. By default, as the file says."""
    exchange_rate: Annotated[Sum, UsualRange("0.00002 EUR to 4 EUR")] | None = None
    """The price of one unit of the file's currency, such as `11.7 NOK`, where the scenario uses another currency."""
    add: Annotated[ScheduledTariff, PlainValidator(_read_scheduled_tariff), _USUAL_ADDITIONS] | None = None
    """Grid fees and taxes on top: a price, a table of times, or a list of periods."""
    repeat: bool = False
    """A day missing from the file takes the prices of the same weekday nearest to that date, in any year of the file.
    Last year's prices can then stand for a future year."""
    timezone: Annotated[ZoneInfo, PlainValidator(read_time_zone)] | None = None
    """Of the file's times. By default, as the file says, or else the scenario's."""
    date_order: Annotated[str, PlainValidator(choice_reader("day-first", "month-first"))] | None = None
    """The order of day and month in the file's dates, where it is ambiguous."""
    decimal: Annotated[str, PlainValidator(choice_reader("point", "comma"))] | None = None
    """The file's decimal mark, where it is ambiguous."""


@accepts(*_DAILY_FORMS, list_of(TariffPeriod), PriceFile)
def _read_tariff(value: object) -> ScheduledTariff | PriceFile:
    if isinstance(value, Mapping) and value.keys() & PriceFile.model_fields.keys():
        return PriceFile.model_validate(value)
    if isinstance(value, str) and re.search(r"(?i)\.(csv|txt|xlsx|parquet)$", value):
        raise ValueError(f"a file of prices is named in a block. Write {{file: {value}}}.")
    return _read_scheduled_tariff(value)


class PriceSeries(NamedTuple):
    """Prices for each joule, on the run's clock. Each holds until the next begins."""

    starts_s: Floats
    prices: Floats
    mean_price: float  # over time; for energy that is taken at no known time

    @classmethod
    def from_changes(cls, starts_s: Floats, prices: Floats, duration_s: float) -> PriceSeries:
        is_new = np.append(True, np.diff(prices) != 0)
        series = cls(starts_s[is_new], prices[is_new], 0.0)
        edges_s, in_run = series.between(0.0, duration_s)
        return series._replace(mean_price=float(np.diff(edges_s) @ in_run) / duration_s)

    def at(self, times_s: Floats) -> Floats:
        return self.prices[np.maximum(np.searchsorted(self.starts_s, times_s, "right") - 1, 0)]

    def between(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """The edges of the intervals in this time, and the price in each."""
        changes_s = self.starts_s[self.starts_s.searchsorted(from_s, "right") : self.starts_s.searchsorted(to_s)]
        edges_s = np.concatenate([[from_s], changes_s, [to_s]])
        return edges_s, self.at(edges_s[:-1])


@accepts(price_like("10 EUR/kW/month"))
def demand_charge(value: object) -> Price:
    """For each watt and month."""
    text = str(value).strip()
    period = re.search(r"(?i)(?:\s*[/·-]\s*|\s+(?:per |a |and )?)(?:(month|mo)|year|yr|a)$", text)
    read = price_reader("10 EUR/kW/month", "power")(text[: period.start()] if period else text)
    return dataclasses.replace(read, amount=read.amount / (12 if period and not period[1] else 1), typed=text)


def _window(window: Quantity) -> Quantity:
    if not MINUTE_S <= si(window) <= DAY_S:
        raise ValueError("is out of range. Give a time from 1 min to 1 d, such as 15 min.")
    return window


DemandWindow = Annotated[Period, AfterValidator(_window), UsualRange("1 min to 2 h")]
Tariff = Annotated[ScheduledTariff | PriceFile, PlainValidator(_read_tariff), _USUAL_PRICES, NestedModel(PriceFile)]
DemandCharge = Annotated[Price, PlainValidator(demand_charge), UsualRange("0.1 EUR/kW to 80 EUR/kW")]
