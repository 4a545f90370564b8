"""The page of a calibration."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.html import charts
from voyagesim.report.html.page import Card, Chart, Listing, Page, duration_words, from_terminal, section
from voyagesim.report.terminal import amount
from voyagesim.studies.calibrate.document import CalibrationDocument, CalibrationReportData, fits_by_label
from voyagesim.studies.calibrate.terminal import error_table, vessel_yaml


def page(document: CalibrationDocument, report_data: CalibrationReportData) -> Page:
    held_out = {label: fit["held_out"] for label, fit in fits_by_label(document).items()}
    total_pct = {label: errors["total_pct"] for label, errors in held_out.items() if errors["total_pct"] is not None}
    conclusion = f"The curves were fitted to the first {duration_words(document['fitted_h'])} of the log"
    if total_pct:
        misses = " and ".join(f"the {label.lower()} by {amount(abs(pct), 3)} %" for label, pct in total_pct.items())
        conclusion += f". Over the {duration_words(document['held_out_h'])} that followed, they miss {misses}."
    else:
        conclusion += ", and were tried on no other part of it."
    cards = [
        Card(f"{label}: {what}", amount(pct, 3), "%", remark)
        for label in total_pct
        for what, pct, remark in (
            ("error in all", total_pct[label], "in the part that was held out"),
            (
                "scatter",
                held_out[label]["rms_pct"],
                f"RMS, in means over {duration_words(document['window_s'] / 3600)}",
            ),
        )
    ]
    sections = [
        *section(
            "The fitted curves",
            *_fuel_chart(document),
            *_speed_power_chart(document, report_data),
            *from_terminal([error_table(document)]),
        ),
        *section("The vessel, with those curves", Listing(vessel_yaml(document))),
    ]
    return Page("Calibration", document["name"], conclusion, cards, sections, has_annual_figures=False)


def _fuel_chart(document: CalibrationDocument) -> Iterator[Chart]:
    traces = []
    for number, curve in enumerate(document["fuel"]["curves"] if document["fuel"] else ()):
        terms = [float(term.split()[0]) for term in curve["polynomial"]]
        low = curve["lowest_load_pct"]
        high = curve["highest_load_pct"]
        for (first, last), dash in (((0, max(100, high)), "dot"), ((low, high), "solid")):
            loads = [first + (last - first) * step / 40 for step in range(41)]
            rates = [sum(term * (load / 100) ** power for power, term in enumerate(terms)) for load in loads]
            traces.append(charts.line(curve["name"], loads, rates, number, showlegend=dash == "solid"))
            traces[-1]["line"] |= {"dash": dash, "width": 3 if dash == "solid" else 1.5}
    if traces:
        x = charts.axis("Engine load (% of rating)")
        y = charts.axis("Fuel (kg/h)", rangemode="tozero")
        figure = charts.figure(traces, x, y, charts.HALF if document["speed_power"] else charts.FULL, showlegend=True)
        yield Chart("fuel-curves", "Fuel against load", "Dotted where the log never ran.", figure)


def _speed_power_chart(document: CalibrationDocument, report_data: CalibrationReportData) -> Iterator[Chart]:
    if not document["speed_power"]:
        return
    traces = []
    if logged := report_data.get("logged"):
        traces = [
            charts.points(label, points["speed_kn"], points["power_kw"], colour, symbol, 5, opacity=0.6)
            for points, label, colour, symbol in (
                (logged["fitted"], "Fitted to", charts.SKY, "circle"),
                (logged["held_out"], "Held out", charts.ORANGE, "x"),
            )
        ]
    table = document["vessel"]["propulsion"]["speed_power"]
    speeds, powers = ([float(each.split()[0]) for each in column] for column in (table, table.values()))
    traces.append(charts.line("Curve", speeds, powers, line={"color": charts.INK, "shape": "spline"}))
    x = charts.axis("Speed (kn)")
    y = charts.axis("Shaft power (kW)", rangemode="tozero")
    figure = charts.figure(traces, x, y, charts.HALF if document["fuel"] else charts.FULL, showlegend=True)
    yield Chart("speed-power", "Shaft power against speed", "The curve goes by steady sailing alone.", figure)
