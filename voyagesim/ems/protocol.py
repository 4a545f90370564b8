"""What a rule set is told, what it answers, and what it inherits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf, nextafter
from typing import Any, ClassVar, NamedTuple

from voyagesim.core.schema import Model
from voyagesim.ems.forecast import Forecast
from voyagesim.powertrain.control import Guards, Law, Outputs
from voyagesim.powertrain.plant import Plant


class GensetView(NamedTuple):
    """One genset's place in its life."""

    status: str
    """`off`, `starting`, `on line`, `unloading`, `failed` or `overhaul`."""
    may_start_s: float
    may_stop_s: float
    """When its minimum off time and its minimum run time are over."""


class View(NamedTuple):
    """The ship at the moment of a decision. Times count from the start, and powers are at the bus."""

    time_s: float
    mode: str
    port: str | None
    leg: str | None
    """On a route, between ports: `North to South`."""
    load_w: float
    soc: float
    """From 0 to 1; not a number without a battery."""
    shore_w: float
    """What the shore can give; 0 unless the ship is plugged in."""
    unplug_s: float
    """When the shore supply ends."""
    gensets: tuple[GensetView, ...]
    lineup: tuple[int, ...]
    """The gensets by index, the first to run in front: those wanted now, then the next to start."""
    wanted: int
    """How many gensets the last decision asked for."""
    woken_by: str | None
    """The field of `Guards` that tripped, if one did."""
    forecast: Forecast
    measure: Callable[[], Outputs]


class Decision(NamedTuple):
    """A rule set's answer, which holds until it is asked again."""

    gensets: int | Sequence[int]
    """How many to run, from the front of the line-up; or which, by index."""
    law: Law = Law()
    guards: Guards = Guards()


def chosen_gensets(decision: Decision, view: View) -> Sequence[int]:
    return decision.gensets if isinstance(decision.gensets, Iterable) else view.lineup[: decision.gensets]


class RuleSetSettings(Model):
    """The base of a rule set's settings: a pydantic model, whose fields are keys of the `ems` block."""


class RuleSet:
    """An energy management strategy. One instance serves one vessel for one run, so it may remember things."""

    name: ClassVar[str]
    warnings: Sequence[str] = ()
    """What the user should be told at the end of the run."""

    Settings: ClassVar[type[Any]] = RuleSetSettings
    """The keys that it takes in a scenario's `ems` block."""

    def __init__(self, plant: Plant, settings: Any) -> None:
        """Raises `ValueError`, with the reason, where the rules do not fit the plant."""
        self.plant = plant
        self.settings = settings

    def tunable(self) -> Mapping[str, tuple[Any, Any]]:
        """The settings that tuning may search, each with its lowest and highest value: floats or quantities."""
        return {}

    def figures(self) -> Mapping[str, Any]:
        """Asked at the end of the run, for figures of its own to go into the result. They must suit JSON."""
        return {}

    def decide(self, view: View) -> Decision:
        """Which gensets to run, how to load them, and when to be asked again."""
        raise TypeError("it has no method decide(self, view)")

    def decide_on_shore(self, view: View) -> Decision:
        """Asked in place of `decide` while plugged in. Stops the gensets, and has them back in time for unplugging."""

        return default_shore_decision(self, view)


def default_shore_decision(rules: RuleSet, view: View) -> Decision:
    """Run only what the shore cannot replace, and what `rules` will want at unplugging and cannot have back by then."""
    plant = rules.plant
    afterwards = rules.decide(view._replace(shore_w=0.0, wanted=0, woken_by=None))
    now = _decide_for_remaining_load(rules, view)
    load_s = [view.unplug_s - genset.rise_s(view.load_w) for genset in plant.gensets]
    start_s = [time_s - genset.start_time_s for time_s, genset in zip(load_s, plant.gensets, strict=True)]

    due = [
        index
        for index in chosen_gensets(afterwards, view)
        if view.time_s >= start_s[index] or _lacks_min_off_time(plant, view, index, start_s[index])
    ]
    handing_over = any(view.time_s >= load_s[index] for index in due)
    next_s = min((time_s for time_s in (*start_s, *load_s) if time_s > view.time_s), default=inf)
    guards = now.guards._replace(at_s=min(now.guards.at_s, next_s))
    if due:  # The shore may yet charge the battery so far that they are not wanted after all.
        guards = guards._replace(soc_above=min(guards.soc_above, afterwards.guards.soc_above))
    return Decision(
        tuple(dict.fromkeys((*chosen_gensets(now, view), *due))),
        Law(shore_first=False) if handing_over else now.law,
        guards,
    )


def _decide_for_remaining_load(rules: RuleSet, view: View) -> Decision:
    """The decision for the part of the load that the shore cannot carry."""
    if view.load_w <= view.shore_w:
        return Decision(0, guards=Guards(load_above_w=view.shore_w))
    decision = rules.decide(view._replace(load_w=view.load_w - view.shore_w))
    guards = decision.guards._replace(
        load_below_w=max(decision.guards.load_below_w + view.shore_w, nextafter(view.shore_w, inf)),
        load_above_w=decision.guards.load_above_w + view.shore_w,
    )
    return decision._replace(guards=guards)


def _lacks_min_off_time(plant: Plant, view: View, index: int, start_s: float) -> bool:
    genset, life = plant.gensets[index], view.gensets[index]
    stopped_s = max(view.time_s, life.may_stop_s) + genset.fall_s(genset.max_w)
    return life.status in ("starting", "on line") and stopped_s + genset.min_off_s > start_s


def cumulative_outputs_w(view: View, outputs_w: Sequence[float]) -> list[float]:
    """The sum over none, one, two and so on from the front of the line-up."""
    return [0.0, *itertools.accumulate(outputs_w[index] for index in view.lineup)]
