"""What shore power costs: a price for each time of day, and a charge on each month's peak."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated

from pydantic import AfterValidator, PlainValidator

from voyagesim.money import Price, price
from voyagesim.schema import Period, table
from voyagesim.schema.usual import Usual
from voyagesim.units import DAY_S, MINUTE_S, Quantity, si
from voyagesim.voyage.calendar import clock_time

_EXAMPLE = "{06:00: 0.20 EUR/kWh, 22:00: 0.10 EUR/kWh}"
# Spot prices do fall below zero.
_energy_price = price("0.12 EUR/kWh", "energy", signed=True)

Prices = dict[float, Price]  # From so many seconds after midnight on the local clock, in rising order.


def _begins_s(value: object) -> float:
    if re.search(r"\d\s*([-–]|to)\s*\d", str(value)):
        raise ValueError(f"give only the time at which each price begins, as in {_EXAMPLE}.")
    return clock_time(value) / timedelta(seconds=1) % DAY_S


def tariff(value: object) -> Prices:
    if isinstance(value, Mapping):
        return table(value, _begins_s, _energy_price, _EXAMPLE)
    return {0.0: _energy_price(value)}


def demand_charge(value: object) -> Price:
    """For each watt and month."""
    text = str(value).strip()
    period = re.search(r"(?i)(?:\s*[/·-]\s*|\s+(?:per |a |and )?)(?:(month|mo)|year|yr|a)$", text)
    read = price("10 EUR/kW/month", "power")(text[: period.start()] if period else text)
    return dataclasses.replace(read, amount=read.amount / (12 if period and not period[1] else 1), typed=text)


def _window(window: Quantity) -> Quantity:
    if not MINUTE_S <= si(window) <= DAY_S:
        raise ValueError("is out of range. Give a time from 1 min to 1 d, such as 15 min.")
    return window


DemandWindow = Annotated[Period, AfterValidator(_window), Usual("1 min to 2 h")]
Tariff = Annotated[Prices, PlainValidator(tariff), Usual("0.003 EUR/kWh to 3 EUR/kWh", tapers=True)]
DemandCharge = Annotated[Price, PlainValidator(demand_charge), Usual("0.1 EUR/kW to 80 EUR/kW")]
