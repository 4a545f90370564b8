"""The page of a run, of one vessel or of a fleet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from voyagesim.components.engine.totals import EngineFigures
from voyagesim.report.html import case_charts, charts
from voyagesim.report.html.page import (
    Chart,
    DayChart,
    Note,
    Page,
    Part,
    Section,
    duration_words,
    from_terminal,
    section,
)
from voyagesim.report.network_tables import network_summary
from voyagesim.report.terminal import amount
from voyagesim.results.report_types import CapacityFadeData, RunReportData, SfocCurveData, VesselReportData
from voyagesim.results.types import RunDocument, VesselFigures
from voyagesim.studies.run import answer, terminal
from voyagesim.studies.run.route_map import route_chart
from voyagesim.studies.run.sankey import sankey_diagram
from voyagesim.studies.run.single_line import single_line_diagram

_MAX_UNFOLDED = 4
# Of the text and figures of the vessels' own sections, so that the page stays under 10 MB.
_MAX_LETTERS = 900_000
_REPLAY_CAPTION = (
    "The battery covers the load that the other sources do not. After a gap it starts again at the logged SOC."
)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Light enough for the SFOC curve to show on them.
_ENGINE_COLOURS = (charts.ORANGE, charts.SKY, charts.GREEN, charts.PURPLE, charts.YELLOW, charts.GREY)


class _ChartedTotal(NamedTuple):
    key: Literal["time_h", "fuel_kg", "shore_kwh", "load_kwh"]
    title: str
    unit: str
    factor: float  # to that unit
    colour: str


_TIME = _ChartedTotal("time_h", "Time", "h", 1, charts.BLUE)
_FUEL = _ChartedTotal("fuel_kg", "Fuel", "t", 1e-3, charts.ORANGE)
_SHORE_ENERGY = _ChartedTotal("shore_kwh", "Shore energy", "MWh", 1e-3, charts.GREEN)
_LOAD = _ChartedTotal("load_kwh", "Load", "MWh", 1e-3, charts.BLUE)


def page(document: RunDocument, report_data: RunReportData) -> Page:
    vessels = document["vessels"]
    chart = route_chart(geometry) if (geometry := report_data.get("waters")) else None
    costs_and_emissions = section(
        "Costs and emissions",
        *from_terminal(
            [
                *terminal.cost_summary(document),
                *terminal.tonne_mile_table(document),
                terminal.emission_summary(document),
            ]
        ),
    )
    buffers = section(
        "The grid and the buffers", *from_terminal(terminal.buffer_summary(document)), *_buffer_charts(report_data)
    )
    confidence = section(
        "How sure the figures are",
        *from_terminal(terminal.confidence_table(document)),
        Note("Figures are means. The days, the flows of energy, the hours by load and the cycles are the first run's.")
        if "confidence" in document
        else None,
    )
    if len(vessels) == 1:
        *own, all_figures = _vessel_sections(document, report_data, 0, buffers)
        sections = [*confidence, *section("The route", chart), *own, *costs_and_emissions]
        sections += section("Cost over the years", *case_charts.yearly_cost(document.get("lifetime")))
        return _page("Simulation", document, [*sections, all_figures])
    sections = [
        *section(
            "Side by side",
            *case_charts.annual_bars(vessels),
            *from_terminal(terminal.fleet_tables(document)),
        ),
        *confidence,
        *section("The route, berths and chargers", chart, *case_charts.timelines(vessels, report_data)),
        *buffers,
        *section(
            "Cost over the years", *case_charts.yearly_cost(document.get("lifetime")), *case_charts.cost_charts(vessels)
        ),
        *costs_and_emissions,
        *_fleet_vessel_sections(document, report_data),
    ]
    return _page("Fleet simulation", document, sections)


def _page(kind: str, document: RunDocument, sections: Sequence[Section]) -> Page:
    return Page(
        kind,
        document["name"],
        answer.verdict(document),
        list(answer.answer_cards(document)),
        sections,
        replications=document.get("replications", 1),
        findings=answer.findings(document),
    )


def _fleet_vessel_sections(document: RunDocument, report_data: RunReportData) -> Iterator[Section]:
    vessels = document["vessels"]
    letters = 0
    for number, each in enumerate(vessels):
        if letters > _MAX_LETTERS or number == len(report_data.get("vessels", vessels)):
            yield from section(
                "The other vessels", Note(f"The details of {len(vessels) - number:,} more are in the CSV files.")
            )
            return
        own = Section(
            f"Vessel {number + 1}: {each['name']}",
            _vessel_sections(document, report_data, number),
            len(vessels) > _MAX_UNFOLDED,
        )
        letters += len(repr(own))
        yield own


def _vessel_sections(
    document: RunDocument, report_data: RunReportData, number: int, after_power: Sequence[Section] = ()
) -> list[Section]:
    vessel = document["vessels"][number]
    hours = document["simulated_h"]
    per_year = 8760 / hours
    data: VesselReportData = {"flows_kwh": [], "fuel_curves": [], "fade": [None] * len(vessel["batteries"])}
    if report_data:
        data = report_data["vessels"][number]
    engines = [*vessel["gensets"], *vessel["main_engines"]]
    return [
        *section(
            "The plant",
            single_line_diagram(data["plant"]) if "plant" in data else None,
            *from_terminal(network_summary(vessel, per_year)),
        ),
        *section("Power over time", *_day_chart(report_data, number, vessel)),
        *after_power,
        *section(
            "Compared with the log",
            *(
                case_charts.soc_chart(f"soc-{number}-{index}", each, _REPLAY_CAPTION)
                for index, each in enumerate(data.get("socs", ()))
            ),
            *from_terminal(terminal.logged_soc_text(vessel)),
        ),
        *section(
            "Where the energy went",
            sankey_diagram(f"sankey-{number}", data["flows_kwh"], per_year) if data["flows_kwh"] else None,
            *from_terminal([terminal.losses_text(vessel)]),
        ),
        *section(
            "Engines",
            *_engine_charts(number, engines, data["fuel_curves"], per_year),
            *from_terminal([terminal.engine_table(engines), *terminal.stack_texts(engines)] if engines else []),
        ),
        *section(
            "Batteries" if len(vessel["batteries"]) > 1 else "Battery",
            *_battery_parts(number, vessel, data["fade"], per_year),
        ),
        *section("Months and modes", *_month_parts(number, vessel), *_mode_parts(number, vessel, hours)),
        *section("All figures", *from_terminal([terminal.totals_table(vessel, per_year == 1)])),
    ]


def _day_chart(report_data: RunReportData, number: int, vessel: VesselFigures) -> Iterator[Part]:
    if not report_data:
        return
    if not (trace := (days := report_data["days"][0])["trace"]):
        yield Note("This run was not traced. Simulate it with trace=True, or run it with --out, to see its days.")
        return
    caption = f"Means over {duration_words(trace['step_s'] / 3600)} or more: the longer the period, the coarser."
    caption += " Below zero, the battery is being charged." * bool(vessel["batteries"])
    if vessel["total"].get("pti_kwh") or vessel["total"].get("pto_kwh"):
        caption += " Shaft machines are measured at the switchboard. Each is below zero where it takes power."
    if any("switchboard" in column for column in trace["vessels"][number]):
        caption += (
            " Where a switchboard's sources differ from its load, the bus ties carry the rest, or it is unserved."
        )
    marked = {name for kind, name, _ in days["vessels"][number]["kinds"] if kind == "start"}
    if any(engine["starts"] and engine["name"] not in marked for engine in vessel["main_engines"]):
        caption += " The main engines' starts are not marked."
    if trace["end_s"] - trace["start_s"] < days["duration_s"] * (1 - 1e-9):
        caption += " Only the part of the run that was traced is shown."
    if not vessel["by_month"]:
        caption += " The modes were sailed one after another, so the dates mean nothing."
    yield DayChart(f"day-{number}", "Power" + " and SOC" * bool(vessel["batteries"]), caption, 0, number)


def _buffer_charts(report_data: RunReportData) -> Iterator[DayChart]:
    if not report_data or not (trace := report_data["days"][0]["trace"]):
        return
    caption = f"Means over {duration_words(trace['step_s'] / 3600)} or more. Below zero, the buffer is being recharged."
    for number, port in enumerate(trace.get("ports", ())):
        yield DayChart(f"buffer-{number}", f"Grid and buffer at {port}", caption, 0, None, port)


def _engine_charts(
    number: int, engines: Sequence[EngineFigures], curves: Sequence[SfocCurveData], per_year: float
) -> Iterator[Chart]:
    no_curve: SfocCurveData = {"engines": [engine["name"] for engine in engines], "load_pct": [], "sfoc_g_kwh": []}
    for index, curve in enumerate(curves or [no_curve]):
        same_type = [engine for engine in engines if engine["name"] in curve["engines"] and engine["by_load"]]
        if not same_type:
            continue
        has_one_colour = len(same_type) > len(_ENGINE_COLOURS)
        traces = [
            {
                "type": "bar",
                "name": engine["name"],
                "x": [(band["from_pct"] + band["to_pct"]) / 2 for band in engine["by_load"]],
                "y": [band["running_h"] * per_year for band in engine["by_load"]],
                "width": 4.5,
                "marker": {"color": charts.ORANGE if has_one_colour else colour},
                "showlegend": not has_one_colour,
            }
            for engine, colour in zip(same_type, _ENGINE_COLOURS * len(same_type), strict=False)
        ]
        if curve["load_pct"]:
            traces.append(
                charts.line(
                    "SFOC", curve["load_pct"], curve["sfoc_g_kwh"], yaxis="y2", line={"color": charts.INK, "width": 2}
                )
            )
        top_pct = max(100, *(band["to_pct"] for engine in same_type for band in engine["by_load"]))
        figure = charts.figure(
            traces,
            charts.axis("Engine load (% of rating)", range=[0, top_pct], showgrid=False),
            charts.axis("Running hours a year (h)", rangemode="tozero"),
            charts.FULL if len(curves) < 2 else charts.HALF,
            barmode="stack",
            showlegend=True,
            yaxis2=charts.axis(
                "SFOC (g/kWh)", overlaying="y", side="right", showgrid=False, zeroline=False, tickmode="auto"
            ),
        )
        names = (
            ", ".join(curve["engines"])
            if len(curve["engines"]) <= 4
            else f"{len(curve['engines'])} engines like {curve['engines'][0]}"
        )
        caption = "The line is the SFOC. The more hours lie where it is low, the better."
        yield Chart(f"engines-{number}-{index}", f"Hours at each load: {names}", caption, figure)


def _battery_parts(
    number: int, vessel: VesselFigures, fades: Sequence[CapacityFadeData | None], per_year: float
) -> Iterator[Part]:
    for index, battery in enumerate(vessel["batteries"]):
        yield Note(str(terminal.battery_text(battery)).replace("\n", " "))
        suffix = f": {battery['name']}" * (len(vessel["batteries"]) > 1)
        if bands := battery["by_depth"]:
            counts = {
                "type": "bar",
                "x": [(band["from_pct"] + band["to_pct"]) / 2 for band in bands],
                "y": [band["cycles"] * per_year for band in bands],
                "width": 4.5,
                "hoverinfo": "x+y",
            }
            # Ripples may outnumber the deep cycles, which do the wear, by thousands.
            is_logarithmic = max(band["cycles"] for band in bands) > 100 * min(band["cycles"] for band in bands)
            y = (
                charts.axis("Cycles a year (logarithmic)", type="log", dtick=1)
                if is_logarithmic
                else charts.axis("Cycles a year")
            )
            figure = charts.figure(
                [counts], charts.axis("Depth of cycle (% of capacity)", range=[0, 100], showgrid=False), y
            )
            yield Chart(
                f"cycles-{number}-{index}", f"Cycles by depth{suffix}", "Counted by the rainflow method.", figure
            )
        if fade := fades[index]:
            ages = fade["age_years"]
            healths = fade["health_pct"]
            traces = [
                charts.line("Capacity", ages, healths),
                charts.points("End of life", ages[-1:], healths[-1:], charts.RED, "diamond", 11),
            ]
            figure = charts.figure(
                traces, charts.axis("Age (years)", rangemode="tozero"), charts.axis("Capacity (% of new)")
            )
            caption = (
                f"A new battery under this duty has {amount(healths[-1], 3)} % left after {amount(ages[-1], 2)} years."
            )
            yield Chart(f"fade-{number}-{index}", f"Fade{suffix}", caption, figure)
    yield from from_terminal(terminal.supercapacitor_text(vessel))


def _month_parts(number: int, vessel: VesselFigures) -> Iterator[Part]:
    if len(months := vessel["by_month"]) < 2:
        return
    period = "year" if len(months) > terminal.MAX_LISTED_MONTHS else "month"
    names = list(dict.fromkeys(month["month"][:4] if period == "year" else month["month"] for month in months))
    labels = [_month_label(name, name == names[0]) for name in names if period == "month"]
    ticks = {"tickvals": names, "ticktext": labels, "tickangle": 0, "tickfont": {"size": 11}} if labels else {}
    sources = [_FUEL] * bool(vessel["total"]["fuel_kg"]) + [_SHORE_ENERGY] * bool(vessel["total"]["shore_kwh"])
    for total in [*sources, _LOAD][:2]:
        sums = [sum(month[total.key] for month in months if month["month"].startswith(name)) / 1000 for name in names]
        trace = {"type": "bar", "x": names, "y": sums, "marker": {"color": total.colour}, "hoverinfo": "x+y"}
        x = charts.axis(period.capitalize(), type="category", **ticks)
        figure = charts.figure([trace], x, charts.axis(f"{total.title} ({total.unit})"), height=280)
        yield Chart(f"{period}s-{number}-{total.key}", f"{total.title} by {period}", "", figure)
    if period == "month":
        yield from from_terminal([terminal.month_table("Month", vessel)])


def _month_label(month: str, is_first: bool) -> str:
    name = _MONTHS[int(month[5:]) - 1]
    return f"{name}\n{month[:4]}" if is_first or name == _MONTHS[0] else name


def _mode_parts(number: int, vessel: VesselFigures, hours: float) -> Iterator[Part]:
    modes = vessel["by_mode"]
    for total in (_TIME, _FUEL if vessel["total"]["fuel_kg"] else _LOAD):
        if len(modes) > 1 and (all_modes := sum(mode[total.key] for mode in modes)):
            figure = charts.bars(
                [mode["mode"] for mode in modes],
                {total.title: [mode[total.key] * total.factor * 8760 / hours for mode in modes]},
                f"{total.title} a year ({total.unit})",
                colours=[total.colour],
                labels=[f"{100 * mode[total.key] / all_modes:.0f} %" for mode in modes],
            )
            yield Chart(f"modes-{number}-{total.key}", f"{total.title} by mode", "", figure)
    heading = "Mode" if hours == 8760 else f"Mode, over {duration_words(hours)}"
    yield from from_terminal([terminal.mode_table(heading, vessel)])
