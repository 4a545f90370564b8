"""The interface of a rule set: what it is told, what it answers, and what it does on shore power by default."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf, nextafter
from typing import Any, ClassVar, NamedTuple

from voyagesim.core.schema import Model
from voyagesim.ems.forecast import Forecast
from voyagesim.powertrain.control import Guards, Law, Outputs
from voyagesim.powertrain.plant import Plant

# The lowest and the highest value of a setting: two floats, or two quantities.
SettingRange = tuple[Any, Any]
# A rule set's own figures, which may be anything that suits JSON.
CustomFigures = Mapping[str, Any]


class GensetView(NamedTuple):
    """One genset's status and timers."""

    status: str
    """`off`, `starting`, `on line`, `unloading`, `failed` or `overhaul`."""
    may_start_s: float
    """When its minimum off time ends, in s from the start of the run."""
    may_stop_s: float
    """When its minimum run time ends, in s from the start of the run."""


class View(NamedTuple):
    """The vessel at the moment of a decision, as `RuleSet.decide` is given it.

    Times are in s from the start of the run, and powers in W at the switchboard.

    Example:
        >>> import voyagesim
        >>> views = []
        >>> class Observer(voyagesim.RuleSet):
        ...     def decide(self, view):
        ...         views.append(view)
        ...         return voyagesim.Decision(1)
        >>> changes = {"duration": "8 h", "ems": {"rules": Observer}}
        >>> result = voyagesim.simulate(voyagesim.load("scenarios/harbour-ferry.yaml", changes))
        >>> views[0].time_s, len(views[0].gensets)
        (0.0, 2)
    """

    time_s: float
    """The present time."""
    mode: str
    """The operating mode, such as `transit`."""
    port: str | None
    """The port that the vessel is in, or None."""
    leg: str | None
    """The passage of a route that it is on, such as `North to South`, or None."""
    load_w: float
    """The present load."""
    soc: float
    """The SOC of the working batteries together, from 0 to 1; NaN without any."""
    shore_w: float
    """The available shore power; 0 unless the vessel is plugged in."""
    unplug_s: float
    """When shore power ends."""
    gensets: tuple[GensetView, ...]
    """Each genset's `status`, `may_start_s` and `may_stop_s`, in the order of `plant.gensets`."""
    lineup: tuple[int, ...]
    """The gensets' indices in order of priority: those wanted now, then the next to start."""
    wanted: int
    """How many gensets the last decision asked for."""
    woken_by: str | None
    """The field of `Guards` that tripped, or None."""
    forecast: Forecast
    """The load at other times."""
    measure: Callable[[], Outputs]
    """Returns what the gensets, the batteries and the supercapacitor gave in the last step."""
    shaft_generators: int = 0
    """How many shaft machines feed the switchboard. `load_w` is then the load that they leave."""
    reserve_gensets: int = 0
    """How many gensets run for the spinning reserve, beyond those that the last decision asked for."""


class Decision(NamedTuple):
    """A rule set's answer, which holds until it is asked again.

    Example:
        >>> from voyagesim import Decision, Guards, Law
        >>> two_gensets_follow_the_load = Decision(2)
        >>> second_genset_charges = Decision((1,), Law(output_w=600e3), Guards(soc_above=0.8))
    """

    gensets: int | Sequence[int]
    """How many gensets to run, from the front of `View.lineup`; or which, by index."""
    law: Law = Law()
    """The control law for their total output. By default they follow the load."""
    guards: Guards = Guards()
    """The conditions on which to be asked again."""


def chosen_gensets(decision: Decision, view: View) -> Sequence[int]:
    """The indices of the gensets that a decision asks for."""
    gensets = decision.gensets
    return gensets if isinstance(gensets, (tuple, Iterable)) else view.lineup[:gensets]  # A tuple is told quickest.


def cumulative_outputs_w(view: View, outputs_w: Sequence[float]) -> list[float]:
    """The total output of none, one, two and so on of the gensets, from the front of the line-up."""
    totals_w = [0.0]
    for index in view.lineup:
        totals_w.append(totals_w[-1] + outputs_w[index])
    return totals_w


class RuleSetSettings(Model):
    """The base of a rule set's settings: a pydantic model, whose fields are keys of the `ems` block."""


class RuleSet:
    """The base class of an energy management strategy. A subclass defines `decide`.

    One instance serves one vessel for one run, so it may keep state between decisions. Where bus ties open, each
    island has an instance of its own, whose `plant` and `View` show only that island.

    Args:
        plant: The vessel's power plant, in SI floats. It is kept as `self.plant`.
        settings: An instance of the class's `Settings`. It is kept as `self.settings`.

    Raises:
        ValueError: A subclass may raise this, with the reason, where its rules do not fit the plant.

    Example:
        >>> import voyagesim
        >>> class FixedCount(voyagesim.RuleSet):
        ...     class Settings(voyagesim.RuleSet.Settings):
        ...         count: int = 1
        ...     def decide(self, view):
        ...         return voyagesim.Decision(self.settings.count)
        >>> changes = {"duration": "8 h", "ems": {"rules": FixedCount, "count": 2}}
        >>> voyagesim.simulate(voyagesim.load("scenarios/harbour-ferry.yaml", changes))["vessels"][0]["rules"]
        'FixedCount'
    """

    name: ClassVar[str]
    """Its name in the results. By default, the name of the class."""
    warnings: Sequence[str] = ()
    """Sentences for the result's warnings. They are read at the end of the run."""
    Settings: ClassVar[type[Any]] = RuleSetSettings
    """The pydantic model of the keys that it takes in a scenario's `ems` block."""

    def __init__(self, plant: Plant, settings: Any) -> None:
        self.plant = plant
        self.settings = settings

    def tunable(self) -> Mapping[str, SettingRange]:
        """The settings that `benchmark` may tune.

        Returns:
            The lowest and highest value of each setting, as floats or as quantities.

        Example:
            >>> def tunable(self):
            ...     return {"start_soc": (0.2, 0.4)}
        """
        return {}

    def figures(self) -> CustomFigures:
        """The rule set's own figures. This is called at the end of the run.

        Returns:
            A dict that suits JSON, which becomes the vessel's `rules_figures`.

        Example:
            >>> def figures(self):
            ...     return {"charging_cycles": self.cycles}
        """
        return {}

    def decide(self, view: View) -> Decision:
        """Decide which gensets run, how they are loaded, and when to be asked again.

        This is called when a guard trips, and at each change of operating mode, shore power or genset status.
        An exception ends the run with a `RuleSetError`.

        Args:
            view: The vessel's present state.

        Returns:
            The decision, which holds until the next call.

        Example:
            >>> def decide(self, view):
            ...     if view.soc <= 0.3:
            ...         return Decision(1, Law(output_w=self.plant.gensets[0].best_w), Guards(soc_above=0.8))
            ...     return Decision(0, guards=Guards(soc_below=0.3))
        """
        raise TypeError("it has no method decide(self, view)")

    def decide_on_shore(self, view: View) -> Decision:
        """Decide in place of `decide` while the vessel is on shore power.

        By default the gensets stop, and those that `decide` will want are started in time for unplugging.

        Args:
            view: The vessel's present state, with `shore_w` above 0.

        Returns:
            The decision, which holds until the next call.

        Example:
            >>> def decide_on_shore(self, view):
            ...     return self.decide(view)  # the same rules as at sea
        """
        return default_shore_decision(self, view)

    def decide_on_shaft_generators(self, view: View) -> Decision:
        """Decide in place of `decide` while shaft generators feed the switchboard.

        By default the gensets stop while those carry all the load, and `decide` is asked for any load beyond them.

        Args:
            view: The vessel's present state, with `shaft_generators` above 0.

        Returns:
            The decision, which holds until the next call.

        Example:
            >>> def decide_on_shaft_generators(self, view):
            ...     return self.decide(view)  # the same rules, also with no load left
        """
        if view.load_w <= 0:
            return Decision(0, guards=Guards(load_above_w=0.0))
        decision = self.decide(view)
        stop_below_w = max(decision.guards.load_below_w, nextafter(0.0, inf))
        return decision._replace(guards=decision.guards._replace(load_below_w=stop_below_w))


_HANDING_OVER = Law(shore_first=False)
_SHORE_W, _WANTED, _WOKEN_BY = map(View._fields.index, ("shore_w", "wanted", "woken_by"))
_new_tuple = tuple.__new__  # quicker than calling the class


def default_shore_decision(rules: RuleSet, view: View) -> Decision:
    """Run gensets only for the load above the shore power, and to have those that `rules` want ready at unplugging."""
    plant = rules.plant
    time_s = view.time_s
    after_unplugging = rules.decide(_unplugged(view))
    now = _decide_for_remaining_load(rules, view)
    law, guards = now.law, now.guards
    at_s = guards.at_s
    times_s = []  # For each genset, when it has to be started, and when it has to begin taking load.
    for genset in plant.gensets:
        loading_s = view.unplug_s - genset.rise_s(view.load_w)
        start_s = loading_s - genset.start_time_s
        times_s.append((start_s, loading_s))
        if time_s < (next_s := start_s if start_s > time_s else loading_s) < at_s:
            at_s = next_s
    if at_s != guards.at_s:
        guards = _new_tuple(Guards, (*guards[:-1], at_s))  # It is their last field.
    gensets = dict.fromkeys(chosen_gensets(now, view))
    for index in chosen_gensets(after_unplugging, view):
        start_s, loading_s = times_s[index]
        if time_s >= start_s or _lacks_min_off_time(plant, view, index, start_s):
            gensets[index] = None
            law = _HANDING_OVER if time_s >= loading_s else law
            # Shore power may yet raise the SOC so far that this genset is no longer wanted.
            if after_unplugging.guards.soc_above < guards.soc_above:
                guards = guards._replace(soc_above=after_unplugging.guards.soc_above)
    return _new_tuple(Decision, (tuple(gensets), law, guards))


def _unplugged(view: View) -> View:
    """As `_replace(shore_w=0.0, wanted=0, woken_by=None)`, which takes several times as long."""
    fields = list(view)
    fields[_SHORE_W], fields[_WANTED], fields[_WOKEN_BY] = 0.0, 0, None
    return _new_tuple(View, fields)


@functools.lru_cache(256)
def _no_gensets_up_to(load_w: float) -> Decision:
    return Decision((), guards=Guards(load_above_w=load_w))


def _decide_for_remaining_load(rules: RuleSet, view: View) -> Decision:
    """The decision for the part of the load that shore power cannot carry."""
    if view.load_w <= view.shore_w:
        return _no_gensets_up_to(view.shore_w)
    decision = rules.decide(view._replace(load_w=view.load_w - view.shore_w))
    guards = decision.guards._replace(
        load_below_w=max(decision.guards.load_below_w + view.shore_w, nextafter(view.shore_w, inf)),
        load_above_w=decision.guards.load_above_w + view.shore_w,
    )
    return decision._replace(guards=guards)


def _lacks_min_off_time(plant: Plant, view: View, index: int, start_s: float) -> bool:
    """Whether a running genset, if it were stopped now, could not be started again at `start_s`."""
    genset = plant.gensets[index]
    state = view.gensets[index]
    if state.status not in ("starting", "on line"):
        return False
    return max(view.time_s, state.may_stop_s) + genset.fall_s(genset.max_w) + genset.min_off_s > start_s
