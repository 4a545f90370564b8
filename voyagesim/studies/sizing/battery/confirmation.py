"""The winner over its whole life, with a battery that fades as it goes."""

from __future__ import annotations

import math
from math import inf
from typing import Any

from voyagesim.scenario.limits import MOST_YEARS
from voyagesim.schema import si_or
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery.designs import battery_keys
from voyagesim.studies.sizing.battery.projection import Run, blended, fade_exponent, held_at
from voyagesim.studies.sizing.battery.trying import Candidate, Trials, typed_time
from voyagesim.studies.workers import Progress
from voyagesim.units import DAY_S, YEAR_S

FADE, STEPS = "fade", "steps"
# The run goes on this much beyond the life that is expected, so as to see it end.
_MARGIN = 1.02
_FEWEST_STEPS, _MOST_STEPS = 3, 20
# With less than this share of the year's load, the operation has run out, as a timetable does that then lies idle.
_STILL_AT_WORK = 0.8


def confirm(trials: Trials, candidate: Candidate, progress: Progress) -> None:
    """Adds a `whole_life` block to its figures, and to its checks any limit that it breaks there."""
    template, index = trials.designs.template, trials.designs.battery_index
    # Modes are sailed one after the other, so one long run would meet each at only one age.
    faded = _faded(trials, candidate, progress) if template._ships[0].itinerary.in_order_of_time else None
    runs = {"over its whole life": faded} if faded else _in_steps(trials, candidate, progress)
    if candidate.broken:
        return
    figures = blended(template, index, list(runs.values()), [1 / len(runs)] * len(runs))
    simulated_h = sum(run["simulated_h"] for run in runs.values())
    candidate.figures["whole_life"] = {"method": FADE if faded else STEPS, "simulated_h": simulated_h}
    candidate.figures["whole_life"] |= trials.appraised(figures)
    for check in limits.broken(limits.duty_checks(trials.sizing, runs, figures["life_years"])):
        candidate.checks.append(check._replace(reason=f"with fade, {check.reason}"))


def _faded(trials: Trials, candidate: Candidate, progress: Progress) -> Run | None:
    """None where the inputs, such as a weather file or a timetable, end before the battery does."""
    template, life_years = trials.designs.template, candidate.figures["life_years"] or inf
    keys: dict[str, Any] = {}
    for at in battery_keys(trials.designs.vessel):
        keys |= {f"{at}.health": 1.0, f"{at}.fade": True}
    horizon_s, done_s = template._spec.costs.years * YEAR_S, 0.0
    calendar_s = math.ceil(si_or(trials.designs.battery.calendar_life, horizon_s) / DAY_S) * DAY_S
    while True:
        life_s = min(max(life_years * YEAR_S, done_s) * _MARGIN + DAY_S, calendar_s, horizon_s)
        # Whole years, so that every season counts alike.
        done_s = math.ceil(life_s / trials.year_s - 1e-9) * trials.year_s
        keys["duration"] = typed_time(min(done_s, MOST_YEARS * YEAR_S))
        run = trials.run([trials.case(candidate.design, **keys)], progress)[0].document
        if run is None or run["annual"]["load_kwh"] < _STILL_AT_WORK * candidate.runs[0]["annual"]["load_kwh"]:
            return None
        battery = run["vessels"][0]["batteries"][trials.designs.battery_index]
        if battery["replacements"] or done_s >= min(calendar_s, horizon_s):
            return run
        life_years = battery["life_years"] or inf


def _in_steps(trials: Trials, candidate: Candidate, progress: Progress) -> dict[str, Run]:
    """The same year again for each year of its life, at the capacity that it has in the middle of that."""
    designs, life_years = trials.designs, candidate.figures["life_years"] or inf
    years = min(life_years, designs.template._spec.costs.years)
    steps = min(max(math.ceil(years), _FEWEST_STEPS), _MOST_STEPS)
    exponent = fade_exponent(designs.battery, candidate.runs[0]["vessels"][0]["batteries"][designs.battery_index])
    losses = [((step + 0.5) / steps * years / life_years) ** exponent for step in range(steps)]
    outcomes = trials.run(
        [trials.case(candidate.design, **held_at(designs.template, each)) for each in losses], progress
    )
    candidate.checks += [limits.failed_run(each.error) for each in outcomes if each.document is None][:1]
    return {
        f"at {100 - 100 * loss * (1 - designs.battery.end_of_life):.4g} % of its capacity": outcome.document
        for loss, outcome in zip(losses, outcomes, strict=True)
        if outcome.document
    }
