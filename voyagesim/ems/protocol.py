"""What a rule set is told, what it answers, and what it inherits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from voyagesim.ems.forecast import Forecast
from voyagesim.powertrain.control import Guards, Law, Outputs
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Model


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


def chosen_in(decision: Decision, view: View) -> Sequence[int]:
    return decision.gensets if isinstance(decision.gensets, Iterable) else view.lineup[: decision.gensets]


class Settings(Model):
    """The base of a rule set's settings: a pydantic model, whose fields are keys of the `ems` block."""


class RuleSet:
    """An energy management strategy. One instance serves one vessel for one run, so it may remember things."""

    name: ClassVar[str]
    warnings: Sequence[str] = ()
    """What the user should be told at the end of the run."""

    Settings: ClassVar[type[Any]] = Settings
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
        from voyagesim.ems.shore import lean_on_shore

        return lean_on_shore(self, view)
