"""What shore power costs: a price for each time of day, and a charge on each month's peak."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated

from pydantic import AfterValidator, PlainValidator

from voyagesim.core.calendar import read_clock_time
from voyagesim.core.json_schema import accepts, curve_of, price_like, with_label
from voyagesim.core.money import Price, price_reader
from voyagesim.core.schema import Period, read_points
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, MINUTE_S, Quantity, si

_EXAMPLE = "{06:00: 0.20 EUR/kWh, 22:00: 0.10 EUR/kWh}"
# Spot prices do fall below zero.
_energy_price = price_reader("0.12 EUR/kWh", "energy", signed=True)

TariffPrices = dict[float, Price]  # From so many seconds after midnight on the local clock, in rising order.


def _begins_s(value: object) -> float:
    if re.search(r"\d\s*([-–]|to)\s*\d", str(value)):
        raise ValueError(f"give only the time at which each price begins, as in {_EXAMPLE}.")
    return read_clock_time(value) / timedelta(seconds=1) % DAY_S


@accepts(
    price_like("0.12 EUR/kWh"),
    with_label(
        "[table against time of day](costs.md#shore-power)", curve_of(price_like("0.12 EUR/kWh"), against="time")
    ),
)
def tariff(value: object) -> TariffPrices:
    if isinstance(value, Mapping):
        return read_points(value, _begins_s, _energy_price, _EXAMPLE)
    return {0.0: _energy_price(value)}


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
Tariff = Annotated[TariffPrices, PlainValidator(tariff), UsualRange("0.003 EUR/kWh to 3 EUR/kWh", tapers=True)]
DemandCharge = Annotated[Price, PlainValidator(demand_charge), UsualRange("0.1 EUR/kW to 80 EUR/kW")]
