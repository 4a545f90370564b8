"""From a file, or a program's dict, to a scenario that is known to run."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from voyagesim.arguments import checked_keys, checked_path, wrong_type
from voyagesim.errors import BadValue, InputError, combined, suggest
from voyagesim.scenario.editing import with_override, with_variant, with_vessel_files
from voyagesim.scenario.examples import examples
from voyagesim.scenario.fleet import commission_all
from voyagesim.scenario.limits import MOST_YEARS, check_size
from voyagesim.scenario.partial_periods import partial_period_warnings
from voyagesim.scenario.prices import checked_currency
from voyagesim.scenario.scheduled import Scheduled
from voyagesim.scenario.ship import Ship
from voyagesim.scenario.slips import find_slips
from voyagesim.scenario.spec import Spec
from voyagesim.scenario.tree import Block, Place, error_at, planted
from voyagesim.scenario.yaml_file import read_yaml
from voyagesim.schema import faults, si_or, under
from voyagesim.units import HOUR_S, YEAR_S, Quantity, si, user_quantity
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.service import Service

_MOST_FAULTS = 8


class Scenario:
    """A checked scenario, with the files that it names already read. Make one with `load`."""

    def __init__(self, tree: Block, file: Path | None, replication: int = 0) -> None:
        self._tree, self._file = tree, file
        self._replication = replication
        try:
            self._spec = spec = Spec.model_validate(tree)
            self._calendar = Calendar.starting(spec.start, spec.timezone)
            calendar, self._duration_s = self._calendar, si_or(spec.duration, YEAR_S)
            if (spec.weather.file or spec.weather.monthly) and not {"start", "duration"} <= spec.model_fields_set:
                # Weather goes by the date, which a feed, a track or a log may set.
                self._fit_to(commission_all(spec, calendar, Climate.steady(), replication))
            span_s = min(self._duration_s, MOST_YEARS * YEAR_S)
            climate, notes = under(
                "weather", lambda each: each.climate(self._calendar, span_s, (spec.seed, replication)), spec.weather
            )
            self._ships = commission_all(spec, calendar, climate, replication)
            self._currency = checked_currency(spec)
            self._fit_to(self._ships)
            for ship in self._ships:
                check_size(self._duration_s, si(spec.step), ship.itinerary)
        except (ValidationError, BadValue) as error:
            found = faults(error) if isinstance(error, ValidationError) else [error]
            raise combined([self._error(fault) for fault in found[:_MOST_FAULTS]]) from None
        self._warnings = list(
            dict.fromkeys([*notes, *(warning for ship in self._ships for warning in ship.warnings), *self._doubts()])
        )
        self._warnings[:0] = find_slips(spec, tree, self._ships, self._currency)

    @property
    def name(self) -> str:
        return self._spec.name or (self._file.stem if self._file else "Scenario")

    @property
    def duration(self) -> Quantity:
        return user_quantity(self._duration_s / HOUR_S, "hour")

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self._spec.variants)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, {self._duration_s / HOUR_S:.6g} h>"

    def _fit_to(self, ships: tuple[Ship, ...]) -> None:
        """Takes the start and the duration from the operations, where the scenario leaves them out."""
        spec, itineraries = self._spec, [ship.itinerary for ship in ships]
        own_starts_s = [each.own_start_unix_s for each in itineraries]
        if "start" not in spec.model_fields_set and own_starts_s[0] is not None and None not in own_starts_s:
            self._calendar = Calendar(spec.timezone, own_starts_s[0])
        self._duration_s = si_or(spec.duration, max(each.own_duration_s or YEAR_S for each in itineraries))

    def _replica(self, replication: int) -> Scenario:
        """The same under other random numbers. It is read anew only where they are drawn as it is read."""
        spec = self._spec
        if replication != self._replication and (
            spec.weather.monthly or any(ship.itinerary.expected for ship in self._ships)
        ):
            return Scenario(self._tree, self._file, replication)
        replica = copy.copy(self)
        replica._replication = replication
        return replica

    def _error(self, fault: BadValue) -> InputError:
        return error_at(self._tree, Place(str(self._file), 1) if self._file else Place(None), fault.at, str(fault))

    def _doubts(self) -> Iterator[str]:
        spec = self._spec
        visited = [port for ship in self._ships for port in ship.itinerary.ports]
        for name in spec.ports:
            if name not in visited:
                yield f"No vessel calls at the port '{name}'." + (f" {suggest(name, visited)}" if visited else "")
        sails = any(isinstance(member.operation, Service | Scheduled) for member in spec.members)
        tossed = any(ship.vessel.propulsion and ship.vessel.propulsion.fluctuation for ship in self._ships)
        if spec.weather.model_fields_set and not (sails or tossed):
            what = "current" if spec.weather.model_fields_set == {"current"} else "weather"
            yield f"The {what} has no effect: it needs a route, and this operation gives its loads directly."
        if spec.weather.cancel_above.model_fields_set and not sails:
            yield "Nothing is cancelled: cancel_above applies to the departures of a route or a GTFS block."
        yield from partial_period_warnings(self._ships, self._duration_s)


Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def _tree_of(source: Source) -> tuple[Block, Path | None]:
    """A scenario's keys, not yet checked, and the file that they come from."""
    if isinstance(source, Scenario):
        return source._tree, source._file
    if isinstance(source, Mapping):
        return with_vessel_files(planted(source, Place(None), Path.cwd())), None
    if not isinstance(source, str | bytes | os.PathLike):
        raise wrong_type(source, "one scenario: a file's path, a dict with its keys, or what load returns", "scenario")
    source = checked_path(source, "scenario")
    if not os.path.lexists(source) and (name := os.fspath(source).removesuffix(".yaml")) in examples():
        remedy = f"To copy the example of that name here, run: voyagesim example {name} ."
        raise InputError(f"there is no such scenario file. {remedy}", file=Path(source))
    return with_vessel_files(read_yaml(Path(source), "scenario file")), Path(source)


def load(source: Source, overrides: Mapping[str, Any] | None = None, *, variant: str | None = None) -> Scenario:
    """Read and check a scenario: a file, a dict with the same keys, or another scenario.

    `overrides` maps dotted keys, such as `vessel.battery.capacity`, to quantities or to text as one would type it.
    None removes a key. `variant` names one of the scenario's `variants`, which is applied first. Raises `InputError`.
    """
    if isinstance(source, Scenario) and not checked_keys(overrides, "overrides") and variant is None:
        return source
    return Scenario(*edited(source, overrides, variant))


def edited(source: Source, overrides: Mapping[str, Any] | None, variant: str | None) -> tuple[Block, Path | None]:
    tree, file = _tree_of(source)
    folder = file.parent if file else Path.cwd()
    if variant is not None:
        tree = with_variant(tree, variant, folder, Place(str(file), 1) if file else Place(None))
    for key, value in checked_keys(overrides, "overrides").items():
        tree = with_override(tree, key, value, folder)
    return tree, file
