"""Rows of a catalogue that are far out of line with the rest, as a misprint is."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.readers.catalogue.offer import Offer

_FEWEST_ROWS = 5
# With each, the factor by which it may differ from the trend. Makers differ by up to 3 in weight and price.
_FIGURES: dict[str, tuple[Callable[[Offer], float | None], float]] = {
    "price": (lambda offer: offer.price, 4),
    "weight": (lambda offer: offer.weight_kg, 4),
    "volume": (lambda offer: offer.volume_m3, 4),
    "flat cost": (lambda offer: offer.flat_cost_s, 4),
    "fuel at full load": (lambda offer: sum(offer.fuel_kg_s), 1.4),
}


def out_of_line(offers: Sequence[Offer]) -> Iterator[str]:
    """A warning for each row that is far from the power law through the rest."""
    doubts: dict[Offer, list[str]] = {}
    for name, (figure, most) in _FIGURES.items():
        known = [offer for offer in offers if figure(offer)]
        if len(known) >= _FEWEST_ROWS:
            ratings, values = np.log([[offer.rated_w, figure(offer) or 0] for offer in known]).T
            for offer, ratio in zip(known, np.exp(_residuals(ratings, values)), strict=True):
                if not 1 / most <= ratio <= most:
                    doubts.setdefault(offer, []).append(f"{name} is {100 * ratio:,.0f} %")
    for offer, found in sorted(doubts.items(), key=lambda doubt: doubt[0].line):
        yield (
            f"line {offer.line}, {offer.name} of {offer.rated_w / 1e3:g} kW, is far out of line: "
            f"its {', its '.join(found)} of what the other rows suggest. It is ranked as it stands, so check it."
        )


def _residuals(x: Floats, y: Floats) -> Floats:
    """From Theil and Sen's line, which a few wild points do not move."""
    run, rise = np.subtract.outer(x, x), np.subtract.outer(y, y)
    level = y - x * (np.median(rise[run > 0] / run[run > 0]) if run.any() else 0)
    return np.asarray(level - np.median(level))
