"""A scenario's `ems` block."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from voyagesim.ems.as_logged import AsLogged
from voyagesim.ems.by_place import ByPlace
from voyagesim.ems.catalogue import SHIPPED, name_of, rule_set
from voyagesim.ems.load_dependent import LoadDependent
from voyagesim.ems.protocol import RuleSet
from voyagesim.errors import BadValue, RuleSetError, quoted, suggest
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Model, Name, Period, typed, under
from voyagesim.schema.usual import Usual
from voyagesim.voyage.itinerary import Call, Itinerary, Stint

_PLACES = ("modes", "ports", "legs")


class Rules(Model):
    """A rule set. Beside `rules` stand the keys of its own settings; its name alone will do where there are none."""

    rules: Annotated[type[RuleSet], PlainValidator(rule_set)] = typed("load-dependent")
    """The rule set."""
    settings: Any = None

    def build(self, plant: Plant) -> RuleSet:
        try:
            return self.rules(plant, self.settings)
        except ValueError:
            raise
        except (Exception, SystemExit) as error:
            problem = f"{type(error).__name__}: {error}"
            raise RuleSetError(f"The rule set '{name_of(self.rules)}' failed to set up: {problem}") from error

    @model_validator(mode="wrap")
    @classmethod
    def _gather_settings(cls, block: Any, validate: Any) -> Any:
        if isinstance(block, str | type):
            block = {"rules": block}
        if not isinstance(block, Mapping):
            return validate(block)
        rules = under("rules", rule_set, block.get("rules", LoadDependent))
        own_keys = [key for key in cls.model_fields if key != "settings"]
        known = [*own_keys, *rules.Settings.model_fields]
        for key in block:
            if key not in known:
                owners = [name for name, other in SHIPPED.items() if key in other.Settings.model_fields]
                remedy = f"It belongs to {', '.join(owners)}: remove it, or change the rules." if owners else None
                raise BadValue(f"unknown key {quoted(key)} for these rules. {remedy or suggest(key, known)}", key)
        settings = rules.Settings.model_validate({key: value for key, value in block.items() if key not in own_keys})
        return validate({key: block[key] for key in own_keys if key in block} | {"rules": rules, "settings": settings})


class Strategy(Rules):
    """Rules for a whole run, with others for some parts of it."""

    name: Name | None = None
    """What results call it. Left out, the name of its rules."""
    rotate: bool = False
    """Start the genset with the fewest running hours, and stop the one with the most."""
    swap_after: Annotated[Period, Usual("10 min to 5000 h")] = typed("24 h")
    """With `rotate`, a running genset that is this far ahead of a resting one hands over to it."""
    modes: dict[Name, Rules] = Field(default_factory=dict)
    """Other rules for these operating modes."""
    ports: dict[Name, Rules] = Field(default_factory=dict)
    """Other rules at these ports. They come before those of a mode."""
    legs: dict[Name, Rules] = Field(default_factory=dict)
    """Other rules on these passages of a route, each named as in `North to South`. They come before those of a mode."""

    @property
    def label(self) -> str:
        return self.name or name_of(self.rules)

    @property
    def by_place(self) -> dict[tuple[str, str], Rules]:
        """The other rules, each under its kind of place and that place's name."""
        return {(kind, name): rules for kind in _PLACES for name, rules in getattr(self, kind).items()}

    def rules_along(self, itinerary: Itinerary) -> Iterator[tuple[Rules, Stint]]:
        """Each stint of one round, with the rules that are in charge of it."""
        for activity in itinerary.round:
            port, stints = (activity.port, activity.stints) if isinstance(activity, Call) else ("", (activity,))
            for stint in stints:
                yield self.legs.get(stint.leg or "") or self.ports.get(port) or self.modes.get(stint.mode, self), stint

    def build(self, plant: Plant) -> RuleSet:
        special: dict[tuple[str, str | None], RuleSet] = {
            place: under(place, rules.build, plant) for place, rules in self.by_place.items()
        }
        return ByPlace(super().build(plant), special) if special else super().build(plant)

    def check(self, plant: Plant, itinerary: Itinerary) -> None:
        for kind in _PLACES:
            known = getattr(itinerary, kind)
            for name in getattr(self, kind):
                if name not in known:
                    remedy = suggest(name, known) if known else "Remove it."
                    raise BadValue(f"{quoted(name)} is not among this operation's {kind}. {remedy}", kind, name)
        for stint in itinerary.stints:
            if issubclass(self.modes.get(stint.mode, self).rules, AsLogged):
                _check_logbook(stint, plant)
        self.build(plant)


def _check_logbook(stint: Stint, plant: Plant) -> None:
    # Booleans come from a lone bus column, which cannot tell several gensets apart.
    if stint.logbook is None or (stint.logbook.running.dtype == bool and len(plant.gensets) > 1):
        problem = "as-logged needs a log that says which gensets ran."
        raise BadValue(f"{problem} Give its running column, or one bus column for each genset.", "rules")
    if stint.logbook.gensets_needed > len(plant.gensets):
        problem = f"the log has {stint.logbook.gensets_needed} gensets, and the vessel {len(plant.gensets)}."
        raise BadValue(f"{problem} Describe them all, or use other rules.", "rules")


class Ems(Strategy):
    """Energy management."""

    rule_sets: tuple[Strategy, ...] = ()
    """What `benchmark` compares. Left out, these rules and every other rule set that fits the vessel."""

    def check(self, plant: Plant, itinerary: Itinerary) -> None:
        super().check(plant, itinerary)
        for index, listed in enumerate(self.rule_sets):
            under(("rule_sets", index), functools.partial(listed.check, plant), itinerary)


def keys_left_behind(block: Mapping[str, object], new_rules: object) -> list[str]:
    """The settings in an `ems` block that belong to its present rules, and mean nothing to the new ones."""
    try:
        old, new = rule_set(block.get("rules", LoadDependent)), rule_set(new_rules)
    except ValueError:
        return []
    return [key for key in block if key in old.Settings.model_fields and key not in new.Settings.model_fields]
