"""Which gensets win at other prices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from voyagesim.report.html import charts
from voyagesim.report.html.grids import Scale
from voyagesim.report.html.page import Block, Chart, Note, Part, amount, money

# Tol's light colours, which stay apart under colour blindness and bear dark text.
_TINTS = ("#99DDFF", "#EEDD88", "#EE8866", "#44BB99", "#FFAABB", "#77AADD", "#DDDDDD", "#BBCC33", "#AAAA00")
_MOST_LETTERS_IN_A_ROW, _MOST_LABELLED_ROWS = 125, 12


def other_prices(document: Block) -> Iterator[Part]:
    currency, best = document["currency"], document["candidates"][0]
    by_fuel, by_years = document["by_fuel_price_and_interest"], document["by_interest_and_years"]
    worst = max((*by_fuel, *by_years), key=lambda cell: cell["regret"])
    if worst["regret"] < 0.5:
        yield Note(f"{best['name']} is the cheapest at all of these prices.")
    else:
        yield Note(
            f"At worst, {best['name']} costs {money(worst['regret'])} {currency} a year more than the cheapest. That "
            f"is with fuel at {amount(worst['fuel_price_per_tonne'])} {currency}/t, over {worst['horizon_years']:g} "
            f"years at {worst['interest_pct']:g} %, where {worst['name']} wins."
        )
    plants = list(dict.fromkeys(map(_plant, (best, *by_fuel, *by_years))))
    for name, what, cells, key, title in (
        ("by-fuel-price", "fuel price", by_fuel, "fuel_price_per_tonne", f"Fuel price ({currency}/t)"),
        ("by-years", "horizon", by_years, "horizon_years", "Horizon (years)"),
    ):
        caption = f"The cheapest plant, and its cost in {currency} a year. The frame marks the scenario's own terms."
        drawn = _winners(document, cells, key, title, plants)
        yield Chart(name, f"The winner by {what} and interest", caption, drawn)


def _plant(row: Block) -> str:
    return f"{row['name']} ({row['type']})"


def _winners(document: Block, cells: Sequence[Block], key: str, title: str, plants: Sequence[str]) -> charts.Trace:
    rates, values = (sorted({cell[each] for cell in cells}) for each in ("interest_pct", key))
    found = {(cell["interest_pct"], cell[key]): cell for cell in cells}
    rows = [[found[rate, value] for rate in rates] for value in values]
    tints = [_TINTS[number % len(_TINTS)] for number in range(len(plants))]
    heat: charts.Trace = {
        "type": "heatmap",
        "z": [[plants.index(_plant(cell)) for cell in row] for row in rows],
        "text": [[f"{cell['name']}\n{money(cell['annual_cost'])}" for cell in row] for row in rows],
        "zmin": -0.5,
        "zmax": len(plants) - 0.5,
        "colorscale": [[(number + end) / len(plants), tint] for number, tint in enumerate(tints) for end in (0, 1)],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "text",
    }
    letters = len(rates) * (1 + max(len(line) for row in heat["text"] for text in row for line in text.split("\n")))
    if letters <= _MOST_LETTERS_IN_A_ROW and len(values) <= _MOST_LABELLED_ROWS:
        heat |= {"texttemplate": "%{text}", "textfont": {"size": 11, "color": charts.INK}}
    winning = set(map(_plant, cells))
    legend = [
        charts.points(plant, [None], [None], tint, "square", 12)
        for plant, tint in zip(plants, tints, strict=True)
        if plant in winning
    ]
    x, y = (
        min(range(len(each)), key=lambda number: abs(each[number] - document[own]))
        for each, own in ((rates, "interest_pct"), (values, key))
    )
    frame = {"type": "rect", "x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5}
    return charts.figure(
        [heat, *legend],
        Scale("Interest (%)", list(map(amount, rates))).cells(),
        Scale(title, list(map(amount, values))).cells(),
        charts.FULL,
        min(120 + 42 * len(values), 540),
        showlegend=True,
        shapes=[frame | {"line": {"color": charts.INK, "width": 2}}],
    )
