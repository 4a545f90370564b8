"""A catalogue's types as this vessel would have them: in its currency, on its fuel, and with their space priced."""

from __future__ import annotations

import math
from pathlib import Path

from voyagesim.errors import BadValue, InputError
from voyagesim.money import common_currency
from voyagesim.powertrain.fuel_curve import FuelCurve, Polynomial
from voyagesim.powertrain.fuels import read_fuel
from voyagesim.readers.catalogue import SHIPPED, read_catalogue
from voyagesim.readers.catalogue.columns import FuelMeasures
from voyagesim.readers.catalogue.offer import Offer
from voyagesim.schema import si_or
from voyagesim.studies.sizing.gensets.plants import Kind
from voyagesim.studies.sizing.gensets.subject import AT, Subject
from voyagesim.units import YEAR_S, quantity, si

# That of the study from which the shipped catalogue comes.
_ASSUMED_OUTAGE_RATE = 0.0113


def kinds_of(subject: Subject, warnings: list[str]) -> tuple[list[Kind], str]:
    """With the currency of their prices."""
    given, present = subject.settings.catalogue, subject.present
    own_j_kg, density = si(subject.fuel.heating_value), si_or(subject.fuel.density, 0.0) or None
    listed_j_kg = si_or(given.sfoc_heating_value if given else read_fuel("MGO").heating_value, own_j_kg)
    file, sheet, decimal = (given.file, given.sheet, given.decimal) if given else (SHIPPED, None, None)
    try:
        read = read_catalogue(file, sheet, decimal, FuelMeasures(listed_j_kg / own_j_kg, density))
    except BadValue as error:
        raise BadValue(str(error), *AT, "catalogue", *error.at) from None
    warnings += read.notes
    currency, exchange = _currency(subject, read.currency)
    outage_rate = present.failures.outage_rate if present and present.failures else None
    if outage_rate is subject.settings.outage_rate is None and any(each.outage_rate is None for each in read.offers):
        assumed = f"{100 * _ASSUMED_OUTAGE_RATE:g} %"
        warnings.append(f"Where no outage rate is given, {assumed} is assumed. Set sizing.gensets.outage_rate.")
    return [_kind(offer, subject, file, exchange, outage_rate) for offer in read.offers], currency


def _currency(subject: Subject, listed: str | None) -> tuple[str, float]:
    """And what one of the catalogue's costs in it."""
    costs = subject.scenario._spec.costs
    own = subject.scenario._currency or costs.currency
    if not (known := own or listed):
        raise BadValue("is missing, and the catalogue names no currency. Add it, such as 700 EUR/t.", "costs", "fuel")
    if common := common_currency(known, listed or known):
        return common, 1.0
    if listed == "EUR" and costs.euro:
        return known, costs.euro.amount
    remedy = f"Add what a euro costs, as in euro: 1.1 {own}." if listed == "EUR" else "Convert one of them."
    raise BadValue(f"are in {own}, but the catalogue's prices are in {listed}. {remedy}", "costs")


def _first_given(*values: float | None) -> float:
    return next(value for value in values if value is not None)


def _kind(offer: Offer, subject: Subject, file: Path, exchange: float, outage_rate: float | None) -> Kind:
    settings, present = subject.settings, subject.present

    def fault(problem: str) -> InputError:
        return InputError(problem, file=file, line=offer.line, key=offer.name)

    space_cost = 0.0
    for key, size, price, limit, columns in (
        ("weight", offer.weight_kg, settings.space.weight, settings.max_weight, "weight"),
        ("area", offer.area_m2, settings.space.area, None, "length and width"),
        ("volume", offer.volume_m3, settings.space.volume, settings.max_volume, "length, width and height"),
    ):
        if size is None and (price or limit is not None):
            wanted_by = f"space.{key}" if price else f"max_{key}"
            raise fault(
                f"sizing.gensets.{wanted_by} needs its {columns}. Add that to the catalogue, or remove the key."
            )
        space_cost += size * price.amount if size and price else 0.0
    kind = Kind(
        name=offer.name,
        rated_w=offer.rated_w,
        fuel_kg_s=offer.fuel_kg_s,
        min_load=_first_given(offer.min_load, present.min_load if present else 0.0),
        max_load=_first_given(offer.max_load, present.max_load if present else 1.0),
        outage_rate=_first_given(settings.outage_rate, offer.outage_rate, outage_rate, _ASSUMED_OUTAGE_RATE),
        price=exchange * offer.price,
        space_cost=space_cost,
        flat_cost=exchange * offer.flat_cost_s * YEAR_S,
        weight_kg=offer.weight_kg or math.nan,
        volume_m3=offer.volume_m3 or math.nan,
    )
    if kind.min_load >= kind.max_load:
        raise fault("its min load must lie below its max load. Correct one of them.")
    rates = Polynomial.model_construct(polynomial=tuple(quantity(each, "kg/s") for each in kind.fuel_kg_s))
    try:
        FuelCurve.model_construct(fuel_rate=rates).check_is_physical(kind.max_load, kind.rated_w, subject.fuel)
    except BadValue as error:
        raise fault(f"its fuel curve is not possible: {error}") from None
    return kind
