"""An operation given as the share of the year that is spent in each mode."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from itertools import filterfalse
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim.ems.block import Rules
from voyagesim.errors import BadValue, quoted
from voyagesim.scenario.logged import Logged
from voyagesim.schema import Fraction, Model, Name, under
from voyagesim.schema.usual import Usual
from voyagesim.units import DAY_S, YEAR_S
from voyagesim.voyage.itinerary import Itinerary
from voyagesim.voyage.profile import Profile
from voyagesim.voyage.setting import Setting
from voyagesim.voyage.shares import shared_out

# Shares that were rounded to whole per cent may miss 100 % by this much.
_ROUNDING = 0.0101
_ENOUGH_ROUNDS = 20


class ModeShare(Model):
    share: Annotated[Fraction, Usual("0 % to 100 %")]
    """Of the time."""
    ems: Rules | None = None
    """The rules in this mode. Left out, the scenario's."""


class ProfiledMode(ModeShare, Profile):
    """A mode whose load is typed as steps."""


class LoggedMode(ModeShare, Logged):
    """A mode whose load is a log. Of a log with modes, the parts that have this mode's name are used."""


def _mode(block: Any) -> ProfiledMode | LoggedMode:
    if isinstance(block, Mapping) and ("log" in block) == ("profile" in block):
        raise ValueError("needs either a profile or a log. Give it one of the two.")
    return (LoggedMode if isinstance(block, Mapping) and "log" in block else ProfiledMode).model_validate(block)


class ModeShares(Model):
    """A year as a distribution. The modes are sailed in turn, each from a plant that has settled on its load."""

    modes: Annotated[
        dict[Name, Annotated[ProfiledMode | LoggedMode, PlainValidator(_mode)]], Field(min_length=1, max_length=50)
    ]
    """By name: its `share`, a `profile` or a `log`, and its own `ems` if it has any."""

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if abs((total := sum(mode.share for mode in self.modes.values())) - 1) > _ROUNDING:
            raise BadValue(f"the shares add up to {total:.1%}. Make them add up to 100 %.", "modes")
        return self

    @property
    def own_rules(self) -> dict[str, Rules]:
        return {name: mode.ems for name, mode in self.modes.items() if mode.ems}

    def _is_read_by_another(self, note: str) -> bool:
        """Modes may share a file, and each then notes the others' columns as not read."""
        logs = [mode.log for mode in self.modes.values() if isinstance(mode, Logged)]
        columns = [each.column for log in logs for each in log.columns("propulsion", "hotel", "bus").values()]
        return "were not read" in note and any(quoted(column) in note for column in columns)

    def itinerary(self, setting: Setting) -> Itinerary:
        total = sum(mode.share for mode in self.modes.values())
        parts = {}
        for name, mode in self.modes.items():
            its = setting._replace(hotel_w=lambda _, name=name: setting.hotel_w(name))  # type: ignore[misc]
            if isinstance(mode, Logged) and mode.has_modes and mode.only in (None, name):
                # With the vessel's own hotel loads, so that every mode cuts the log at the same places.
                mode, its = mode.model_copy(update={"only": name}), setting
            parts[name] = mode.share / total, under(("modes", name), mode.itinerary, its)
        itinerary = shared_out(parts)
        itinerary = dataclasses.replace(itinerary, notes=tuple(filterfalse(self._is_read_by_another, itinerary.notes)))
        for name, (share, part) in parts.items():
            if note := _uneven_rounds(name, share, part, setting.duration_s or YEAR_S):
                itinerary = itinerary.noting(note)
        if abs(total - 1) > 1e-9:
            return itinerary.noting(f"The modes' shares add up to {total:.1%}, and were scaled to 100 %.")
        return itinerary


def _uneven_rounds(name: str, share: float, part: Itinerary, duration_s: float) -> str | None:
    """What is left of a round is not like the whole of it, and counts for little only among many rounds."""
    round_s = part.own_duration_s or duration_s
    rounds = share * duration_s / round_s
    varies = sum(len(stint.demand.ends_s) for stint in part.stints) > 1
    if not varies or not 0 < rounds < _ENOUGH_ROUNDS or abs(rounds - round(rounds)) <= 0.01 * rounds:
        return None
    return (
        f"The load of the mode '{name}' fits {rounds:.3g} times into its share of the run, so its start counts more "
        "than its end. "
        f"A duration of {_ENOUGH_ROUNDS * round_s / share / DAY_S:.3g} d evens it out."
    )
