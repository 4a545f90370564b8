"""Which of several cases is best: among those that can do the job, and for the same work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from voyagesim.results.adequacy import case_adequacy
from voyagesim.voyage.itinerary import MANOEUVRING, MOORED, STANDBY, TRANSIT

# Cases that are closer than this do the same work.
MAX_WORK_DIFFERENCE = 0.005
MAX_WORKING_TIME_DIFFERENCE = 0.02

RankedCase = Mapping[str, Any]
FigureReader = Callable[[RankedCase], float | None]


class WorkUnit(NamedTuple):
    name: str
    key: str  # of the annual figure
    size: float  # in that figure's unit
    less: str  # says that a case does so many per cent less

    def per_year(self, case: RankedCase) -> float:
        return float(case["annual"][self.key]) / self.size


MILE = WorkUnit("mile", "distance_nm", 1, "sails {} % fewer miles")
TRIP = WorkUnit("trip", "trips", 1, "makes {} % fewer trips")
LOAD = WorkUnit("MWh of load", "load_kwh", 1000, "has {} % less load")


def annual_cost(case: RankedCase) -> float | None:
    cost: float | None = (case.get("costs") or {}).get("annual_cost")
    return cost


def fuel_energy(case: RankedCase) -> float:
    return float(case["annual"]["corrected_fuel_energy_kwh"])


def work_rates(case: RankedCase) -> dict[str, float | None]:
    """Fuel, CO2, shore energy and cost for each unit of work."""
    annual, cost = case["annual"], annual_cost(case)
    counts = {"nm": MILE.per_year(case), "trip": TRIP.per_year(case), "mwh": LOAD.per_year(case)}
    return {
        f"{what}_per_{each}_{unit}": annual[f"corrected_{what}_{unit}"] / count if count else None
        for what, unit in (("fuel", "kg"), ("co2", "kg"), ("shore", "kwh"))
        for each, count in counts.items()
    } | {
        # A key that ended in _nm would be read as a distance.
        f"cost_per_{each.replace('nm', 'mile')}": cost / count if count and cost is not None else None
        for each, count in counts.items()
    }


def _working_time_shares(vessel: RankedCase) -> dict[str, float]:
    """The share of the time in each mode that is neither a passage nor a wait."""
    total_h = sum(each["time_h"] for each in vessel["by_mode"])
    return {
        each["mode"]: each["time_h"] / total_h
        for each in vessel["by_mode"]
        if each["mode"] not in (MOORED, MANOEUVRING, TRANSIT, STANDBY) and not each["distance_nm"]
    }


class Ranking:
    """Of a comparison's or a sweep's cases. It needs only what every saved result has."""

    def __init__(self, names: Sequence[str], cases: Sequence[RankedCase]) -> None:
        self.names, self.cases = names, cases
        judged = [case_adequacy(case) for case in cases]
        self.adequate: list[bool] = [each["adequate"] for each in judged]
        self.shortfalls: list[str | None] = [each["shortfall"] for each in judged]
        self.unit = self._unit_of_work()

    def _unit_of_work(self) -> WorkUnit | None:
        """None where all do the same work. The load is the work only where nothing else tells them apart."""
        if any(map(MILE.per_year, self.cases)):
            if not (self._differ_in(MILE) or self._differ_in(TRIP)):
                return None
        elif not self._differ_in(TRIP):
            return LOAD if self._differ_in(LOAD) else None
        having = {unit: sum(bool(unit.per_year(case)) for case in self.cases) for unit in (MILE, TRIP)}
        unit = max(having, key=having.__getitem__)
        return unit if having[unit] > 1 else LOAD

    def _differ_in(self, unit: WorkUnit) -> bool:
        counts = [unit.per_year(case) for case in self.cases]
        if not counts:
            return False
        least = min(counts)
        if unit is TRIP and least:  # The end of a run may cut off one arrival.
            fewest = self.cases[counts.index(least)]
            least += least / fewest["total"]["trips"] if "total" in fewest else 8760 / fewest["simulated_h"]
        return least < (1 - MAX_WORK_DIFFERENCE) * max(counts)

    def for_equal_work(self, read: FigureReader) -> FigureReader:
        """An annual figure for each unit of work, where the work differs."""
        if (unit := self.unit) is None:
            return read
        return lambda case: (
            value / count if (value := read(case)) is not None and (count := unit.per_year(case)) else None
        )

    def least(self, read: FigureReader) -> int | None:
        """The number of the case. If none can do the job, it is the least of them all."""
        values = {
            number: float(f"{value:.9g}")
            for number, case in enumerate(self.cases)
            if (self.adequate[number] or not any(self.adequate)) and (value := read(case)) is not None
        }
        return min(values, key=values.__getitem__, default=None)

    def work_note(self) -> str | None:
        if self.unit is None:
            return self._working_time_note()
        return (
            f"The cases do different work: {', and '.join(self._differences())}. So they are ranked for each "
            f"{self.unit.name}. Annual figures and savings favour a case that does less."
        ) + " If the lower load is a saving aboard, go by those." * (self.unit is LOAD)

    def _working_time_note(self) -> str | None:
        """A dredger or a DP vessel may sail the same miles and work less. Only a single vessel has its modes."""
        if not self.cases or not all("by_mode" in case for case in self.cases):
            return None
        shares = list(map(_working_time_shares, self.cases))
        loads = list(map(LOAD.per_year, self.cases))
        for mode in dict.fromkeys(mode for each in shares for mode in each):
            times = [each.get(mode, 0.0) for each in shares]
            least, most = times.index(min(times)), times.index(max(times))
            if all(each[least] < (1 - MAX_WORKING_TIME_DIFFERENCE) * each[most] for each in (times, loads)):
                return (
                    f"The cases may do different work: they sail the same miles, but {self.names[least]} spends "
                    f"{100 * (1 - times[least] / times[most]):.0f} % less time in the mode '{mode}' than "
                    f"{self.names[most]}. They are ranked on annual figures, which favour a case that does less."
                )
        return None

    def differing_unit(self) -> WorkUnit:
        """What shows the difference, which need not be what the cases are ranked on."""
        return next((unit for unit in (MILE, TRIP) if self._differ_in(unit)), LOAD)

    def _differences(self) -> Iterator[str]:
        unit = self.differing_unit()
        counts = [unit.per_year(case) for case in self.cases]
        fewest, most = counts.index(min(counts)), counts.index(max(counts))
        percent = 100 * (1 - counts[fewest] / counts[most])
        less = unit.less.format(f"{percent:.0f}" if percent >= 10 else f"{percent:.2g}")
        if counts[fewest]:
            yield f"{self.names[fewest]} {less} than {self.names[most]}"
        else:
            yield f"not one {unit.name} is counted for {self.names[fewest]}, unlike {self.names[most]}"
        cancelled = [self.cases[number]["annual"]["cancelled_departures"] for number in (fewest, most)]
        if cancelled[0] > cancelled[1]:
            yield f"the weather cancels {cancelled[0]:,.0f} of its departures a year against {cancelled[1]:,.0f}"

    def summary(self) -> dict[str, Any]:
        """The document's `ranking`. It has no winner where no case can do the job."""
        winners = {"least_fuel": fuel_energy, "least_cost": annual_cost}
        numbers = {key: self.least(self.for_equal_work(read)) for key, read in winners.items()}
        return {
            "different_work": self.work_note(),
            "for_each": self.unit and self.unit.name,
            "any_adequate": any(self.adequate),
            "left_out": [
                {"name": name, "reason": shortfall}
                for name, shortfall, adequate in zip(self.names, self.shortfalls, self.adequate, strict=True)
                if not adequate
            ],
        } | {key: None if n is None or not any(self.adequate) else self.names[n] for key, n in numbers.items()}

    def warnings(self) -> list[str]:
        """Fewer miles or trips are a side effect that is easily missed. Another load was asked for."""
        note = self.work_note()
        return [note] if note and (self.unit is None or self.differing_unit() is not LOAD) else []
