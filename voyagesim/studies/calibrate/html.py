"""The page of a calibration."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.html import charts
from voyagesim.report.html.page import Block, Card, Chart, Listing, Page, duration_words, from_terminal, section
from voyagesim.report.terminal import amount
from voyagesim.studies.calibrate.terminal import render_calibration

_FITS = {"fuel": "Fuel", "speed_power": "Shaft power"}


def page(document: Block, evidence: Block) -> Page:
    tried = {label: document[key]["held_out"] for key, label in _FITS.items() if document[key]}
    tried = {label: errors for label, errors in tried.items() if errors["total_pct"] is not None}
    verdict = f"The curves were fitted to the first {duration_words(document['fitted_h'])} of the log"
    if tried:
        misses = " and ".join(
            f"the {label.lower()} by {amount(abs(each['total_pct']), 3)} %" for label, each in tried.items()
        )
        verdict += f". Over the {duration_words(document['held_out_h'])} that followed, they miss {misses}."
    else:
        verdict += ", and were tried on no other part of it."
    cards = [
        Card(f"{label}: {what}", amount(errors[key], 3), "%", remark)
        for label, errors in tried.items()
        for what, key, remark in (
            ("error in all", "total_pct", "in the part that was held out"),
            ("scatter", "rms_pct", f"RMS, in means over {duration_words(document['window_s'] / 3600)}"),
        )
    ]
    _, errors, block = render_calibration(document)
    sections = [
        *section(
            "The fitted curves",
            *_fuel_curves(document),
            *_speed_power(document, evidence),
            *from_terminal([errors]),
        ),
        *section("The vessel, with those curves", Listing(str(block))),
    ]
    return Page("Calibration", document["name"], verdict, cards, sections)


def _fuel_curves(document: Block) -> Iterator[Chart]:
    traces = []
    for number, curve in enumerate(document["fuel"]["curves"] if document["fuel"] else ()):
        terms = [float(term.split()[0]) for term in curve["polynomial"]]
        low, high = curve["lowest_load_pct"], curve["highest_load_pct"]
        for (first, last), dash in (((0, max(100, high)), "dot"), ((low, high), "solid")):
            loads = [first + (last - first) * step / 40 for step in range(41)]
            rates = [sum(term * (load / 100) ** power for power, term in enumerate(terms)) for load in loads]
            traces.append(charts.line(curve["name"], loads, rates, number, showlegend=dash == "solid"))
            traces[-1]["line"] |= {"dash": dash, "width": 3 if dash == "solid" else 1.5}
    if traces:
        x, y = charts.axis("Engine load (% of rating)"), charts.axis("Fuel (kg/h)", rangemode="tozero")
        drawn = charts.figure(traces, x, y, charts.HALF if document["speed_power"] else charts.FULL, showlegend=True)
        yield Chart("fuel-curves", "Fuel against load", "Dotted where the log never ran.", drawn)


def _speed_power(document: Block, evidence: Block) -> Iterator[Chart]:
    if not document["speed_power"]:
        return
    traces = [
        charts.points(label, logged["speed_kn"], logged["power_kw"], colour, symbol, 5, opacity=0.6)
        for part, label, colour, symbol in (
            ("fitted", "Fitted to", charts.SKY, "circle"),
            ("held_out", "Held out", charts.ORANGE, "x"),
        )
        if (logged := evidence.get("logged", {}).get(part))
    ]
    table = document["vessel"]["propulsion"]["speed_power"]
    speeds, powers = ([float(each.split()[0]) for each in column] for column in (table, table.values()))
    traces.append(charts.line("Curve", speeds, powers, line={"color": charts.INK, "shape": "spline"}))
    x, y = charts.axis("Speed (kn)"), charts.axis("Shaft power (kW)", rangemode="tozero")
    drawn = charts.figure(traces, x, y, charts.HALF if document["fuel"] else charts.FULL, showlegend=True)
    yield Chart("speed-power", "Shaft power against speed", "The curve goes by steady sailing alone.", drawn)
