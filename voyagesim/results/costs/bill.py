"""A list of charges that keeps track of what could not be priced."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from voyagesim.money import Price


class Charge(NamedTuple):
    item: str
    amount: float | None  # None for want of a price
    needs: str  # the key that gives the price


def charge(item: str, used: float, price: Price | None, needs: str) -> Charge:
    """`used` is in SI units. What is not used needs no price."""
    return Charge(item, used * price.amount if price else None if used else 0.0, needs)


def by_item(charges: Iterable[Charge], items: Iterable[str]) -> dict[str, float | None]:
    """An item is the sum of its priced charges, or None if it has only unpriced ones."""
    amounts: dict[str, list[float | None]] = {item: [] for item in items}
    for each in charges:
        amounts[each.item].append(each.amount)
    return {
        item: None if None in own and not any(own) else sum(filter(None, own), 0.0) for item, own in amounts.items()
    }


def unpriced(charges: Iterable[Charge]) -> list[dict[str, str]]:
    wanting = dict.fromkeys((each.item, each.needs) for each in charges if each.amount is None)
    return [{"item": item, "needs": needs} for item, needs in wanting]
