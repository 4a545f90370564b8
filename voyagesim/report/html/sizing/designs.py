"""Charts of the designs that a battery's search has tried."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from voyagesim.report.html import charts, grids
from voyagesim.report.html.grids import Measure, Scale
from voyagesim.report.html.page import Block, Chart
from voyagesim.report.html.trade_off import trade_off

_PAYBACK = Measure("payback_years", "Payback", "years")
_CAPACITY = "Capacity (kWh)"
# What may be searched beside the capacity: its title, and its value in a design.
_AXES: dict[str, tuple[str, Callable[[Block], Any]]] = {
    "power": ("Power (kW)", lambda row: max(row["max_discharge_kw"] or 0, row["max_charge_kw"] or 0)),
    "charger": ("Charger (kW)", lambda row: row["charger_kw"] or 0),
    "gensets": ("Gensets (number)", lambda row: row["gensets"]),
    "rules": ("Rules", lambda row: row["rules"]),
}


def simulated(rows: Sequence[Block]) -> list[Block]:
    """One that is too heavy or too large, or that does not run, has no figures."""
    return [row for row in rows if "annual_cost" in row]


def _cost(document: Block) -> Measure:
    return Measure("annual_cost", "Annual cost", f"{document['currency']} a year")


def _by_payback(document: Block) -> bool:
    return document["objective"] == "payback" and any(row["payback_years"] for row in document["candidates"])


def curves(document: Block) -> Iterator[Chart]:
    sound, rejected = document["candidates"], simulated(document["rejected"])
    if len({row["capacity_kwh"] for row in (*sound, *rejected)}) < 2:
        return
    best_of_each = sorted({row["capacity_kwh"]: row for row in reversed(sound)}.items())
    allowed = {each["limit"]: each["allowed"] for row in rejected for each in row["broken"]}
    groups = (
        ("Ruled out", rejected, (charts.RED, "x", 6)),
        ("Within the limits", sound, (charts.BLUE, "circle", 7)),
        ("The winner", sound[:1], (charts.ORANGE, "star", 15)),
    )
    for measure, read, limit, caption in _measures(document):
        if not any(map(read, (*sound, *rejected))):
            continue
        line = charts.line("The best", (size for size, _ in best_of_each), (read(row) for _, row in best_of_each))
        traces = [line | {"showlegend": False, "hoverinfo": "skip"}]
        for name, rows, look in groups:
            hover: charts.Trace = {"hovertext": [row["name"] for row in rows], "hoverinfo": "y+text"}
            traces += [charts.points(name, (row["capacity_kwh"] for row in rows), map(read, rows), *look, **hover)]
        if limit in allowed:
            sizes = [row["capacity_kwh"] for row in (*sound, *rejected)]
            dashes = {"color": charts.INK, "dash": "dash", "width": 1}
            traces.append(charts.line("Limit", [min(sizes), max(sizes)], [allowed[limit]] * 2, line=dashes))
        y = charts.axis(measure.title, tickformat=",~r")
        drawn = charts.figure((each for each in traces if each["x"]), charts.axis(_CAPACITY), y, showlegend=True)
        yield Chart(f"curve-{measure.name}", measure.label, caption, drawn)


def _measures(document: Block) -> Iterator[tuple[Measure, Callable[[Block], float | None], str, str]]:
    """Each with what reads it, the limit on it and a caption."""

    def worst(key: str) -> Callable[[Block], float]:
        return lambda row: max(row[age][key] for age in ("new", "end_of_life"))

    joined = "The line joins the best design of each capacity." if document["candidates"] else "In a mean year."
    at_worst = "New or worn, whichever is more."
    yield _cost(document), lambda row: row["annual_cost"], "", joined
    if _by_payback(document):
        yield _PAYBACK, lambda row: row["payback_years"], "", "Of those that save."
    yield Measure("fuel", "Fuel", "t a year"), lambda row: row["corrected_fuel_kg"] / 1000, "", "In a mean year."
    yield Measure("life", "Battery life", "years"), lambda row: row["life_years"], "min_life", "Until it is replaced."
    yield Measure("starts", "Engine starts", "a year"), worst("starts"), "max_starts", at_worst
    if any(each["limit"] == "max_unserved" for row in document["rejected"] for each in row["broken"]):
        yield Measure("unserved", "Unserved load", "kWh a year"), worst("unserved_kwh"), "max_unserved", at_worst


def heat_map(document: Block) -> Chart | None:
    """Of the first two things that were searched. A cell has the best of the designs that differ in any others."""
    axes = [_AXES[each] for each in document["searched"] if each in _AXES]
    if "capacity" in document["searched"]:
        axes.insert(0, (_CAPACITY, lambda row: row["capacity_kwh"]))
    if len(axes) < 2 or not document["candidates"]:
        return None
    rows = [*document["candidates"], *simulated(document["rejected"])]
    (x_title, x_of), (y_title, y_of) = axes[:2]
    xs, ys = (sorted(set(map(read, rows))) for read in (x_of, y_of))
    goal = _PAYBACK if _by_payback(document) else _cost(document)
    best = {(x_of(row), y_of(row)): row[goal.name] for row in reversed(document["candidates"])}
    crossed = sorted({(xs.index(x_of(row)), ys.index(y_of(row))) for row in rows if (x_of(row), y_of(row)) not in best})
    caption = "A cross is ruled out by a limit, and an empty cell was not simulated"
    caption += " or never pays back." if goal is _PAYBACK else "."
    caption += " Each cell has the best of the designs that share it." * (len(axes) > 2)
    across, up = (
        Scale(title, [each if isinstance(each, str) else f"{each:,g}" for each in values])
        for title, values in ((x_title, xs), (y_title, ys))
    )
    cells = [[best.get((x, y)) for x in xs] for y in ys]
    return grids.heat_map("heat-map", across, up, goal, cells, caption, crossed)


def cost_against_co2(document: Block) -> Chart | None:
    sound, rejected = (
        [(row["corrected_co2_kg"] / 1000, row["annual_cost"], row["name"]) for row in simulated(document[key])]
        for key in ("candidates", "rejected")
    )
    if len(sound) < 2 or not any(co2 for co2, *_ in sound):
        return None
    return trade_off(Measure("co2", "CO2", "t a year"), _cost(document), sound, rejected, "Ruled out")
