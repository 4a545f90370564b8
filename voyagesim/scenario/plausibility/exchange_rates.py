"""Rough exchange rates. They serve only to check that prices are plausible, and enter no result."""

from __future__ import annotations

import math
from collections.abc import Callable

from voyagesim.core import money

# Units for one euro, within a factor of two over the 2020s. Currencies that lose value faster are left out.
_PER_EURO = {
    0.4: "KWD BHD OMR",
    1: "EUR USD GBP CHF JOD",
    1.7: "CAD AUD NZD SGD BND BGN BAM AZN",
    4: "AED SAR QAR ILS PLN PEN TND RON MYR GEL",
    7.5: "DKK CNY HKD BRL MOP TTD GTQ",
    11: "NOK SEK MAD",
    22: "MXN ZAR CZK MVR NAD",
    37: "TWD THB UAH UYU",
    60: "PHP MUR DOP",
    100: "INR RUB RSD ALL BDT XPF",
    155: "JPY ISK KES DZD JMD",
    350: "HUF PKR LKR",
    600: "XOF XAF KZT CRC",
    1000: "CLP",
    1500: "KRW",
    4500: "COP",
    18000: "IDR",
    28000: "VND",
}
PER_EURO = {code: rate for rate, codes in _PER_EURO.items() for code in codes.split()}
_ANY_RATE = [10 ** (step / 4) for step in range(-4, 29)]
# A single price of 700 $/kg is more likely a mistake than a price in Chilean pesos.
_RARELY_BY_SIGN = ("CLP", "COP")


def units_per_euro(currency: str, misfit: Callable[[float], tuple[int, float]]) -> tuple[float, bool]:
    """The rate, and whether it is known. Where it is not, it is the one at which the prices fit best."""
    known = [code for code in PER_EURO if money.common_currency(currency, code)]
    if len(known) == 1:
        return PER_EURO[known[0]], True
    rare = [PER_EURO[code] for code in known if code in _RARELY_BY_SIGN]

    def penalty(rate: float) -> tuple[float, float]:
        """Where the prices leave it open, a rate near that of the main currencies is the likelier."""
        outside, distance = misfit(rate)
        return outside + 1.5 * (rate in rare), distance + math.log10(rate) ** 2 / 4

    return min([PER_EURO[code] for code in known] or _ANY_RATE, key=penalty), bool(known)
