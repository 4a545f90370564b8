"""Checking a scenario's prices against each other, and against the fuels that are burnt."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from voyagesim.errors import BadValue, KeyPath, quoted, suggest
from voyagesim.money import Price, common_currency
from voyagesim.powertrain.fuels import FUELS
from voyagesim.scenario.costs import OTHER_FUELS, Costs
from voyagesim.scenario.spec import Spec
from voyagesim.scenario.vessel import Vessel
from voyagesim.schema import Model

# They hold no prices, and may be long.
_UNPRICED_BLOCKS = ("operation", "ems", "variants")


def checked_currency(spec: Spec) -> str | None:
    """The one currency of all prices, or None if the scenario has no prices."""
    _check_fuels(spec.costs, (member.vessel for member in spec.members))
    prices = sorted(_prices(spec, ()), key=lambda found: found[0][0] != "costs")
    currency, named_at = spec.costs.currency, "costs.currency"
    for at, price in prices:
        common = common_currency(currency or price.currency, price.currency)
        if common is None:
            problem = f"{quoted(price)} is in {price.currency}, but {named_at} is in {currency}."
            raise BadValue(f"{problem} Convert one of them: a scenario has one currency.", *at)
        if common != currency:
            currency, named_at = common, ".".join(map(str, at))
    return currency if prices else None


def _prices(node: object, at: KeyPath) -> Iterator[tuple[KeyPath, Price]]:
    if isinstance(node, Price):
        yield at, node
    elif isinstance(node, Model):
        for key, value in node:
            if key not in _UNPRICED_BLOCKS:
                yield from _prices(value, (*at, key))
    elif isinstance(node, Mapping):
        for key, value in node.items():
            # A tariff's times, and the key of a lone fuel price, are not as the file has them.
            yield from _prices(value, (*at, key) if isinstance(key, str) and key != OTHER_FUELS else at)
    elif isinstance(node, tuple):
        for index, value in enumerate(node):
            yield from _prices(value, (*at, index))


def _check_fuels(costs: Costs, vessels: Iterable[Vessel]) -> None:
    if not costs.fuel:
        return
    fuels = [engine.fuel for vessel in vessels for _, engine in vessel.named_engines()]
    for fuel in fuels:
        if (key := costs.fuel_key(fuel)) and costs.fuel[key].per == "volume" and fuel.density is None:
            problem = f"is by volume, but {quoted(fuel.name)} has no density. Give the fuel one, or price it by mass."
            raise BadValue(problem, "costs", "fuel", *([] if key == OTHER_FUELS else [key]))
    # A variant may burn a fuel of the user's own, so an unknown name is a fault only where it looks like a slip.
    known = {name.casefold() for name in (*FUELS, OTHER_FUELS, *(fuel.name for fuel in fuels))}
    unpriced = [fuel.name for fuel in fuels if costs.fuel_key(fuel) in (None, OTHER_FUELS)]
    for name in costs.fuel:
        if name.casefold() not in known and (remedy := suggest(name, unpriced)).endswith("?"):
            raise BadValue(f"no engine burns {quoted(name)}. {remedy}", "costs", "fuel", name)
