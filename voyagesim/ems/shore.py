"""What every rule set does on shore power, unless it says otherwise."""

from __future__ import annotations

from math import inf, nextafter

from voyagesim.ems.protocol import Decision, RuleSet, View, chosen_in
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


def lean_on_shore(rules: RuleSet, view: View) -> Decision:
    """Run only what the shore cannot replace, and what `rules` will want at unplugging and cannot have back by then."""
    plant = rules.plant
    afterwards = rules.decide(view._replace(shore_w=0.0, wanted=0, woken_by=None))
    now = _beside_the_shore(rules, view)
    load_s = [view.unplug_s - genset.rise_s(view.load_w) for genset in plant.gensets]
    start_s = [time_s - genset.start_time_s for time_s, genset in zip(load_s, plant.gensets, strict=True)]

    due = [
        index
        for index in chosen_in(afterwards, view)
        if view.time_s >= start_s[index] or _no_time_to_rest(plant, view, index, start_s[index])
    ]
    handing_over = any(view.time_s >= load_s[index] for index in due)
    next_s = min((time_s for time_s in (*start_s, *load_s) if time_s > view.time_s), default=inf)
    guards = now.guards._replace(at_s=min(now.guards.at_s, next_s))
    if due:  # The shore may yet charge the battery so far that they are not wanted after all.
        guards = guards._replace(soc_above=min(guards.soc_above, afterwards.guards.soc_above))
    return Decision(
        tuple(dict.fromkeys((*chosen_in(now, view), *due))), Law(shore_first=False) if handing_over else now.law, guards
    )


def _beside_the_shore(rules: RuleSet, view: View) -> Decision:
    """The decision for the part of the load that the shore cannot carry."""
    if view.load_w <= view.shore_w:
        return Decision(0, guards=Guards(load_above_w=view.shore_w))
    decision = rules.decide(view._replace(load_w=view.load_w - view.shore_w))
    guards = decision.guards._replace(
        load_below_w=max(decision.guards.load_below_w + view.shore_w, nextafter(view.shore_w, inf)),
        load_above_w=decision.guards.load_above_w + view.shore_w,
    )
    return decision._replace(guards=guards)


def _no_time_to_rest(plant: Plant, view: View, index: int, start_s: float) -> bool:
    genset, life = plant.gensets[index], view.gensets[index]
    stopped_s = max(view.time_s, life.may_stop_s) + genset.fall_s(genset.max_w)
    return life.status in ("starting", "on line") and stopped_s + genset.min_off_s > start_s
