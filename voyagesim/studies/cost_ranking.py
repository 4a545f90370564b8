"""What a benchmark needs in order to rank on cost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from voyagesim.errors import InputError
from voyagesim.scenario.loading import Scenario
from voyagesim.schema import one_of
from voyagesim.studies.entrants import Row

ANNUAL_COST = "annual_cost"


def objective_of(rank: str, scenario: Scenario) -> tuple[str, bool]:
    """What the planners minimise, which is never money, and whether the ranking is on cost."""
    try:
        rank = one_of("fuel", "co2", "cost")(rank)
    except ValueError as error:
        raise InputError(str(error), key="rank") from None
    if rank == "cost" and scenario._currency is None:
        raise InputError("the scenario has no prices. Add a costs block, or rank on fuel or co2.", key="rank")
    return ("fuel", True) if rank == "cost" else (rank, False)


def unpriced_warnings(rows: Iterable[Row]) -> Iterator[str]:
    if items := dict.fromkeys(item for row in rows for item in row["unpriced"]):
        yield f"These have no price, so the ranking takes them as free: {', '.join(items).replace('_', ' ')}."
