"""An operation given as the share of the year that is spent in each mode."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from itertools import filterfalse
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim.core.errors import BadValue, quote
from voyagesim.core.schema import Fraction, Model, Name, validate_at
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, YEAR_S
from voyagesim.ems.spec import RuleSetSpec
from voyagesim.operations.log import LogOperation
from voyagesim.operations.profile import ProfileOperation
from voyagesim.voyage.itinerary import Activity, Itinerary, ModeSegment, OperationContext, PortCall, activity_duration_s

_SLIVER_S = 1e-6


def shared_out(parts: Mapping[str, tuple[float, Itinerary]]) -> Itinerary:
    """Each mode repeats its own itinerary, and begins as a run does, since in life they do not follow on so."""

    def activities(duration_s: float) -> Iterator[Activity]:
        for mode, (share, itinerary) in parts.items():
            left_s, afresh = share * duration_s, True
            for activity in itinerary.activities(left_s):
                if left_s < _SLIVER_S:
                    break
                yield _booked(_cut(activity, left_s), mode, afresh)
                left_s, afresh = left_s - activity_duration_s(activity), False

    one_round = tuple(
        _booked(each, mode, False) for mode, (_, itinerary) in parts.items() for each in itinerary.one_round
    )
    notes = tuple(dict.fromkeys(note for _, itinerary in parts.values() for note in itinerary.notes))
    cuts = tuple(itertools.accumulate(share for share, _ in parts.values()))[:-1]
    return Itinerary(one_round, activities, YEAR_S, notes=notes, is_chronological=False, reset_at_shares=cuts)


def _booked(activity: Activity, mode: str, afresh: bool) -> Activity:
    if isinstance(activity, ModeSegment):
        return activity._replace(mode=mode, needs_reset=afresh)
    stints = (
        stint._replace(mode=mode, needs_reset=afresh and not number) for number, stint in enumerate(activity.segments)
    )
    return activity._replace(segments=tuple(stints))


def _cut(activity: Activity, left_s: float) -> Activity:
    if activity_duration_s(activity) <= left_s:
        return activity
    if isinstance(activity, ModeSegment):
        return activity._replace(demand=activity.demand.until(left_s))
    stints, unfilled_s = [], left_s
    for stint in activity.segments:
        if unfilled_s >= _SLIVER_S:
            stints.append(stint._replace(demand=stint.demand.until(unfilled_s)))
        unfilled_s -= stint.demand.duration_s
    return PortCall(activity.port, tuple(stints), left_s)


# Shares that were rounded to whole per cent may miss 100 % by this much.
_ROUNDING = 0.0101
_ENOUGH_ROUNDS = 20


class ModeShare(Model):
    share: Annotated[Fraction, UsualRange("0 % to 100 %")]
    """Of the time."""
    ems: RuleSetSpec | None = None
    """The rules in this mode. Left out, the scenario's."""


class ProfileMode(ModeShare, ProfileOperation):
    """A mode whose load is typed as steps."""


class LogMode(ModeShare, LogOperation):
    """A mode whose load is a log. Of a log with modes, the parts that have this mode's name are used."""


def _mode(block: Any) -> ProfileMode | LogMode:
    if isinstance(block, Mapping) and ("log" in block) == ("profile" in block):
        raise ValueError("needs either a profile or a log. Give it one of the two.")
    return (LogMode if isinstance(block, Mapping) and "log" in block else ProfileMode).model_validate(block)


class ModeSharesOperation(Model):
    """A year as a distribution. The modes are sailed in turn, each from a plant that has settled on its load."""

    modes: Annotated[
        dict[Name, Annotated[ProfileMode | LogMode, PlainValidator(_mode)]], Field(min_length=1, max_length=50)
    ]
    """By name: its `share`, a `profile` or a `log`, and its own `ems` if it has any."""

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if abs((total := sum(mode.share for mode in self.modes.values())) - 1) > _ROUNDING:
            raise BadValue(f"the shares add up to {total:.1%}. Make them add up to 100 %.", "modes")
        return self

    @property
    def rules_by_mode(self) -> dict[str, RuleSetSpec]:
        return {name: mode.ems for name, mode in self.modes.items() if mode.ems}

    def _is_read_by_another(self, note: str) -> bool:
        """Modes may share a file, and each then notes the others' columns as not read."""
        logs = [mode.log for mode in self.modes.values() if isinstance(mode, LogOperation)]
        columns = [each.column for log in logs for each in log.columns("propulsion", "hotel", "bus").values()]
        return "were not read" in note and any(quote(column) in note for column in columns)

    def itinerary(self, setting: OperationContext) -> Itinerary:
        total = sum(mode.share for mode in self.modes.values())
        parts = {}
        for name, mode in self.modes.items():
            its = setting._replace(hotel_w=lambda _, name=name: setting.hotel_w(name))  # type: ignore[misc]
            if isinstance(mode, LogOperation) and mode.has_modes and mode.only in (None, name):
                # With the vessel's own hotel loads, so that every mode cuts the log at the same places.
                mode, its = mode.model_copy(update={"only": name}), setting
            parts[name] = mode.share / total, validate_at(("modes", name), mode.itinerary, its)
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
    varies = sum(len(stint.demand.ends_s) for stint in part.segments) > 1
    if not varies or not 0 < rounds < _ENOUGH_ROUNDS or abs(rounds - round(rounds)) <= 0.01 * rounds:
        return None
    return (
        f"The load of the mode '{name}' fits {rounds:.3g} times into its share of the run, so its start counts more "
        "than its end. "
        f"A duration of {_ENOUGH_ROUNDS * round_s / share / DAY_S:.3g} d evens it out."
    )
