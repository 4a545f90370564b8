"""The report page of a sizing of ship and shore."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from voyagesim.report.break_even import break_even_sentences, least_error_sentences, priced_case
from voyagesim.report.html import cards, case_charts, charts
from voyagesim.report.html.answer import (
    lead_sentences,
    margin_text,
    net_saving_sentences,
    return_sentence,
    unpriced_sentences,
)
from voyagesim.report.html.page import Card, Chart, Findings, Note, Page, from_terminal, money, section, table
from voyagesim.report.terminal import life_legend, life_spread_text
from voyagesim.studies.sizing.battery.system.document import (
    RejectedSystemRow,
    ScreenedSystemRow,
    SystemRow,
    SystemSizes,
    SystemSizingDocument,
)
from voyagesim.studies.sizing.battery.system.terminal import (
    AXIS_COLUMNS,
    baseline_difference,
    end_of_life_sentence,
    life_rows,
    life_sentences,
    nearest_rejected,
    ranking_note,
    ranking_rows,
    search_sentence,
    service_rows,
    year_tables,
)
from voyagesim.studies.sizing.html import describe_limits, payback_lead_sentences, ruled_out_parts, sureness_sentences

_KIND = "Sizing of ship and shore"
_ASSUMPTIONS_NOTE = "Each design has its own values for what sizing.battery searches."


def system_page(document: SystemSizingDocument) -> Page:
    rejected = nearest_rejected(document)
    broken = (limit for row in rejected for limit in dict.fromkeys(each["limit"] for each in row["broken"]))
    reasons = [(row["name"], row["reason"]) for row in rejected]
    ruled_out = section(
        "What was ruled out", Note(search_sentence(document)), *ruled_out_parts("Design", broken, reasons)
    )
    if not document["candidates"]:
        conclusion = "No design meets the limits."
        if closest := document["closest"]:
            conclusion += f" The closest is {closest['name']}, which breaks {describe_limits(document['binding'])}."
        present = list(_cards(document, document["baseline"], ": as it is"))
        return Page(_KIND, document["name"], conclusion, present, ruled_out, assumptions_note=_ASSUMPTIONS_NOTE)
    winner = document["candidates"][0]
    shown: list[SystemRow] = [*document["candidates"], document["baseline"]]
    sections = [
        *section(
            "What each design costs",
            table(*ranking_rows(document), marked=[0]),
            Note(ranking_note(document)),
            case_charts.cost_parts([{"name": row["name"], "costs": row["costs"]} for row in shown]),
        ),
        *section(
            "The winner over its life",
            table(*life_rows(winner)),
            *(Note(str(each)) for each in life_legend(winner["batteries"])),
            table(*service_rows(winner)),
        ),
        *section("Year by year", *case_charts.yearly_cost(winner.get("lifetime")), *from_terminal(year_tables(winner))),
        *section("The effect of each size", *_size_charts(document)),
        *ruled_out,
    ]
    best = "quickest to pay back" if _is_by_payback(document) else "cheapest design"
    cost = f"{money(winner['annual_cost'])} {document['currency']} a year"
    return Page(
        _KIND,
        document["name"],
        f"The {best} within the limits has a battery of {winner['name']}. It costs {cost}.",
        list(_cards(document, winner)),
        sections,
        assumptions_note=_ASSUMPTIONS_NOTE,
        findings=_findings(document),
    )


def _is_by_payback(document: SystemSizingDocument) -> bool:
    return document["objective"] == "payback" and document["candidates"][0]["payback_years"] is not None


def _findings(document: SystemSizingDocument) -> Findings:
    winner, *others = document["candidates"]
    baseline = document["baseline"]
    currency = document["currency"]
    job = [end_of_life_sentence(document), *life_sentences(winner)]
    saving = [baseline_difference(document)]
    saving += net_saving_sentences(winner["annual_cost"], baseline["annual_cost"], currency)
    changes = []
    if others and not _is_by_payback(document):
        more = margin_text(winner["annual_cost"], others[0]["annual_cost"], f"{currency} a year")
        saving.append(f"The runner-up, {others[0]['name']}, costs {more}.")
    for axis, row in _next_smaller(document).items():
        limits = describe_limits(each["limit"] for each in row["broken"])
        larger = _differences(document, row, [each for each in document["searched"] if each != axis])
        even = f", even with {larger}" * bool(larger)
        changes.append(f"With only {_differences(document, row, [axis])} it breaks {limits}{even}.")
    if _is_by_payback(document):
        lead = payback_lead_sentences([row["payback_years"] for row in document["candidates"]])
    else:
        names = (f"The design with {_differences(document, row, document['searched'])}" for row in others)
        rivals = [priced_case(name, row["costs"], None) for name, row in zip(names, others, strict=True)]
        best = priced_case("the winner", winner["costs"], None)
        changes += break_even_sentences(best, rivals)
        lead = lead_sentences(winner["annual_cost"], [row["annual_cost"] for row in others])
        lead += least_error_sentences(best, rivals)
    limits = describe_limits(each["limit"] for each in baseline["broken"]) if baseline["broken"] else ""
    return Findings(
        job=job,
        saving=saving,
        payback=[return_sentence(winner)] if (winner["extra_investment"] or 0.0) > 0 and not limits else [],
        sureness=[*lead, *sureness_sentences(winner)],
        changes=changes,
        caveats=[*unpriced_sentences(winner["costs"]), *[f"The scenario as it is breaks {limits}."] * bool(limits)],
    )


def _next_smaller(document: SystemSizingDocument) -> dict[str, RejectedSystemRow]:
    """For each searched size, the rejected design that is nearest below the winner in it, and smaller in no other."""
    winner = document["candidates"][0]
    nearest: dict[str, tuple[float, RejectedSystemRow]] = {}
    for row in nearest_rejected(document):
        pairs = {axis: (AXIS_COLUMNS[axis][1](row), AXIS_COLUMNS[axis][1](winner)) for axis in document["searched"]}
        smaller = [
            (axis, best - own)
            for axis, (own, best) in pairs.items()
            if isinstance(own, float | int) and isinstance(best, float | int) and own < best
        ]
        if len(smaller) == 1 and row["rules"] == winner["rules"]:
            ((axis, gap),) = smaller
            if axis not in nearest or gap < nearest[axis][0]:
                nearest[axis] = gap, row
    return {axis: nearest[axis][1] for axis in document["searched"] if axis in nearest}


def _differences(document: SystemSizingDocument, row: SystemSizes, axes: Sequence[str]) -> str:
    """Those of its sizes that are not the winner's."""
    words = []
    for heading, read in map(AXIS_COLUMNS.__getitem__, axes):
        if (size := read(row)) != read(document["candidates"][0]):
            name, _, unit = heading.partition(" ")
            words.append(f"a {name.lower()} of {size:,.6g} {unit}" if unit else f"{size} {name.lower()}")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _cards(document: SystemSizingDocument, row: SystemRow, suffix: str = "") -> Iterator[Card]:
    present = f"as it is: {money(document['baseline']['annual_cost'])}" * (not suffix)
    yield Card(f"Cost{suffix}", money(row["annual_cost"]), f"{document['currency']} a year", present)
    yield from cards.annual_card(f"Fuel{suffix}", row["corrected_fuel_kg"] / 1000, "t")
    yield from cards.annual_card(f"Shore energy{suffix}", row["corrected_shore_kwh"] / 1000, "MWh")
    yield from cards.life_card(f"Battery life{suffix}", row["life_years"], life_spread_text(row))
    yield from cards.life_card(f"Buffer life{suffix}", row["buffer_life_years"], "the shortest")
    yield Card(f"Longest delay{suffix}", f"{row['longest_delay_min']:,.1f}", "min", "new or at end of life")


def _size_charts(document: SystemSizingDocument) -> Iterator[Chart]:
    screened = document["screened"]
    winner = [row for row in screened if row["name"] == document["candidates"][0]["name"]]
    caption = "Each point is a design that passed the screening, with its estimated cost. Its other sizes vary."
    for axis in document["searched"]:
        heading, _ = AXIS_COLUMNS[axis]
        name, _, unit = heading.partition(" ")
        traces = [
            _points("Passed", screened, axis, charts.BLUE, "circle", 7),
            _points("The winner", winner, axis, charts.ORANGE, "star", 15),
        ]
        x = charts.axis(f"{name} ({unit or 'number'})" if axis != "rules" else name)
        y = charts.axis(f"Annual cost ({document['currency']} a year)", tickformat=",~r")
        yield Chart(f"size-{axis.replace('.', '-')}", name, caption, charts.figure(traces, x, y, showlegend=True))


def _points(
    name: str, rows: Sequence[ScreenedSystemRow], axis: str, colour: str, symbol: str, size: int
) -> charts.PlotlyDict:
    sizes = [AXIS_COLUMNS[axis][1](row) for row in rows]
    costs = [row["estimated_annual_cost"] for row in rows]
    names = [row["name"] for row in rows]
    return charts.points(name, sizes, costs, colour, symbol, size, hovertext=names, hoverinfo="y+text")
