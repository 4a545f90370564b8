"""The page of a benchmark."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from voyagesim.report.html import charts
from voyagesim.report.html.page import Block, Card, Chart, Page, count_text, from_terminal, money, section, table
from voyagesim.report.terminal import amount
from voyagesim.studies.benchmark.terminal import benchmark_tables, describe_benchmark_shortfalls


def page(document: Block, evidence: Block) -> Page:
    rows, per_year = document["rule_sets"], 8760 / document["simulated_h"]
    what = "co2" if document["rank"] == "co2" else "fuel"
    # A ship can use only rules that do not know the future.
    best = next(
        (row for row in rows if not row["foresight"] and not row["drops_load"]),
        rows[0] if rows else document["optimum"],
    )
    merit = "cheapest" if document["rank"] == "cost" else "best"
    verdict = f"Of {count_text(len(rows), 'rule set')}, {best['name']} is the {merit}"
    verdict += " that needs no knowledge of the future" * (
        not best["foresight"] and any(row["foresight"] for row in rows)
    )
    if (gap_pct := best["gap_pct"]) is not None:
        gap = (
            f"{amount(abs(gap_pct), 3)} % {'more' if gap_pct > 0 else 'less'} than"
            if abs(gap_pct) >= 0.005
            else "as little as"
        )
        verdict += f". It {'emits' if what == 'co2' else 'burns'} {gap} the best schedule that was found"
    caveats = describe_benchmark_shortfalls(rows)
    verdict = " ".join([*caveats, f"{verdict}."] if best["drops_load"] else [f"{verdict}.", *caveats])
    sections = [
        *section(
            "The ranking",
            _against_the_bounds(document, what, per_year),
            *from_terminal(itertools.islice(benchmark_tables(document), 1, None)),
        ),
        *section("The price in battery life", _trade_off(document, per_year)),
        *section(
            "Left out",
            table(["Rule set", "Why"], ([row["name"], row["reason"]] for row in document["unfit"]), 2)
            if document["unfit"]
            else None,
        ),
    ]
    warnings = [row["error"] for row in document["failed"]]
    warnings += [f"{best['name']}: {each}" for each in best["warnings"] if each not in document["warnings"]]
    return Page(
        "Benchmark of energy management",
        document["name"],
        verdict,
        list(_cards(document, best, per_year)),
        sections,
        warnings,
    )


def _cards(document: Block, best: Block, per_year: float) -> Iterator[Card]:
    optimum, floor = (amount(document[f"{bound}_fuel_kg"] * per_year / 1000) for bound in ("optimal", "floor"))
    yield Card(
        f"Fuel: {best['name']}",
        amount(best["corrected_fuel_kg"] * per_year / 1000),
        "t a year",
        f"optimum {optimum} t, floor {floor} t",
    )
    yield Card(
        "Running hours", amount(best["running_h"] * per_year), "h a year", f"{best['starts'] * per_year:,.0f} starts"
    )
    if best["battery_life_years"] is not None:
        yield Card("Battery life", amount(best["battery_life_years"], 2), "years")
    if best["annual_cost"] is not None:
        yield Card(
            "Cost", money(best["annual_cost"]), f"{document['currency']} a year", "of the items that have a price"
        )
    else:
        yield Card("Cost", "–", "", "no prices were given")


def _label(row: Block) -> str:
    return str(row["name"] + " *" * row["foresight"] + " !" * row["drops_load"])


def _against_the_bounds(document: Block, what: str, per_year: float) -> Chart:
    """As dots, since the differences are small, and a bar must begin at zero."""
    rows, name = document["rule_sets"], "CO2" if what == "co2" else "Fuel"
    tonnes = [row[f"corrected_{what}_kg"] * per_year / 1000 for row in rows]
    low, high = (
        pick(*tonnes, *(document[f"{bound}_{what}_kg"] * per_year / 1000 for bound in ("floor", "optimal")))
        for pick in (min, max)
    )
    pad, ends = 0.04 * (high - low) or 1.0, [-0.6, len(rows) - 0.4]
    traces = [
        charts.line(
            label,
            [document[f"{bound}_{what}_kg"] * per_year / 1000] * 2,
            ends,
            line={"color": colour, "dash": dash},
            hoverinfo="x+name",
        )
        for label, bound, colour, dash in (
            ("Floor", "floor", charts.INK, "dot"),
            ("Optimum", "optimal", charts.GREEN, "solid"),
        )
    ]
    gaps = [" " if row["gap_pct"] is None else f"  {row['gap_pct']:+.2f} %" for row in rows]
    dots = charts.points(
        "Rule sets",
        tonnes,
        range(len(rows)),
        charts.BLUE,
        mode="markers+text",
        text=gaps,
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="x",
    )
    dots["marker"] |= {"symbol": list(map(_symbol, rows)), "size": 11}
    y = charts.names_axis(list(map(_label, rows)), letters=40, range=ends[::-1], showgrid=True)
    drawn = charts.figure(
        [*traces, dots],
        charts.axis(f"{name} (t a year)", zeroline=False, range=[low - pad, high + pad]),
        y,
        charts.FULL,
        130 + 27 * len(rows),
        margin={"r": 70},
    )
    caption = "No schedule can beat the floor. The optimum is the best that was found with the whole future known."
    return Chart("ranking", f"{name} under each rule set", caption, drawn)


def _trade_off(document: Block, per_year: float) -> Chart | None:
    """Numbered by rank: there are too many for colours, and some lie on top of each other."""
    ranked = [*enumerate(document["rule_sets"], 1), (0, document["optimum"] | {"name": "optimum"})]
    marks = [
        (number, row, row["battery_life_years"], row["corrected_fuel_kg"] * per_year / 1000)
        for number, row in ranked
        if row["battery_life_years"] is not None
    ]
    if not marks:
        return None
    traces = [
        charts.points(f"{number}: {_label(row)}", [life], [fuel], charts.BLUE, _symbol(row), 10)
        if number
        else charts.points(_label(row), [life], [fuel], charts.GREEN, "diamond-open", 16)
        for number, row, life, fuel in marks
    ]
    _, _, lives, fuels = zip(*marks, strict=True)
    near_life, near_fuel = (share * (max(each) - min(each)) + 1e-9 for share, each in ((0.03, lives), (0.045, fuels)))
    labels: dict[tuple[float, float], list[tuple[float, int]]] = {}
    for number, _, life, fuel in marks:
        near = (at for at in labels if abs(at[0] - life) < near_life and abs(at[1] - fuel) < near_fuel)
        labels.setdefault(next(near, (life, fuel)), []).append((life, number))
    xs, ys = [max(each)[0] for each in labels.values()], [fuel for _, fuel in labels]
    text = [", ".join(str(number) for _, number in each if number) for each in labels.values()]
    numbers = charts.points(
        "",
        xs,
        ys,
        charts.INK,
        size=14,
        mode="markers+text",
        text=text,
        textposition="middle right",
        showlegend=False,
        hoverinfo="skip",
        cliponaxis=False,
    )
    numbers["marker"]["opacity"] = 0
    x, y = charts.axis("Battery life (years)"), charts.axis("Fuel (t a year)")
    legend = {"orientation": "v", "x": 1.1, "y": 1, "yanchor": "top"}
    drawn = charts.figure([*traces, numbers], x, y, charts.FULL, max(380, 90 + 20 * len(marks)), legend=legend)
    return Chart("trade-off", "Fuel against battery life", "Lower and further right is better.", drawn)


def _symbol(row: Block) -> str:
    return "x" if row["drops_load"] else "circle-open" if row["foresight"] else "circle"
