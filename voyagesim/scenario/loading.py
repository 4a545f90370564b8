"""From a file, or a program's dict, to a scenario that is known to run."""

from __future__ import annotations

import contextlib
import copy
import functools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from voyagesim.arguments import checked_keys, checked_path, wrong_type
from voyagesim.errors import BadValue, InputError, RuleSetError, combined
from voyagesim.readers.memory import Memory
from voyagesim.scenario.editing import with_changes, with_override, with_variant, with_vessel_files
from voyagesim.scenario.examples import examples
from voyagesim.scenario.fleet import commission_all
from voyagesim.scenario.limits import MOST_YEARS, check_size
from voyagesim.scenario.partial_periods import partial_period_warnings
from voyagesim.scenario.prices import checked_currency
from voyagesim.scenario.ship import Ship
from voyagesim.scenario.slips import find_slips
from voyagesim.scenario.spec import Spec
from voyagesim.scenario.tree import Block, Place, error_at, planted
from voyagesim.scenario.unused import Case, UnusedKey, describe_unused, find_unused, not_used_by
from voyagesim.scenario.unused.usage import Usage
from voyagesim.scenario.yaml_file import read_yaml
from voyagesim.schema import faults, si_or, under
from voyagesim.units import HOUR_S, YEAR_S, Quantity, si, user_quantity
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.climate import Climate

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
            self._climate, self._ships = climate, commission_all(spec, calendar, climate, replication)
            self._currency = checked_currency(spec)
            self._fit_to(self._ships)
            for ship in self._ships:
                check_size(self._duration_s, si(spec.step), ship.itinerary)
        except (ValidationError, BadValue) as error:
            found = faults(error) if isinstance(error, ValidationError) else [error]
            raise combined([self._error(fault) for fault in found[:_MOST_FAULTS]]) from None
        notes += [warning for ship in self._ships for warning in ship.warnings]
        self._warnings = list(dict.fromkeys([*notes, *partial_period_warnings(self._ships, self._duration_s)]))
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
            replica = Scenario(self._tree, self._file, replication)
            replica._warn_of(self._unused)
            return replica
        replica = copy.copy(self)
        replica._replication = replication
        return replica

    @functools.cached_property
    def _unused(self) -> list[UnusedKey]:
        """The given keys that have no effect here. `load` takes out those that another version of the file uses."""
        usage = Usage(
            self._tree, self._spec, self._ships, self._climate, self._calendar, self._duration_s, self._currency
        )
        return find_unused(usage)

    def _warn_of(self, unused: list[UnusedKey]) -> None:
        self._unused = unused
        self._warnings = [*self._warnings, *describe_unused(unused)]

    def _error(self, fault: BadValue) -> InputError:
        return error_at(self._tree, Place(str(self._file), 1) if self._file else Place(None), fault.at, str(fault))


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
    return load_tree(*_tree_of(source), overrides, variant, source if isinstance(source, Scenario) else None)


def load_tree(
    tree: Block,
    file: Path | None,
    overrides: Mapping[str, Any] | None,
    variant: str | None,
    unedited: Scenario | None = None,
) -> Scenario:
    """As `load`, from keys that are already read. `unedited` is the scenario of those keys, if it is at hand."""
    with Memory().in_use(None):  # The other versions name the same logs, which are read only once.
        scenario = Scenario(_edited_tree(tree, file, overrides, variant), file)

        def other_versions() -> Iterator[Case]:
            if unedited:
                yield Case(tree, unedited._unused)
            for edit in _other_edits(scenario, tree, overrides, variant, with_unedited=not unedited):
                with contextlib.suppress(InputError, RuleSetError):  # A version is refused only when it is chosen.
                    other = Scenario(edit(), file)
                    yield Case(other._tree, other._unused)

        scenario._warn_of(not_used_by(scenario._unused, other_versions()))
    return scenario


def _other_edits(
    scenario: Scenario, tree: Block, overrides: Mapping[str, Any] | None, variant: str | None, with_unedited: bool
) -> Iterator[Callable[[], Block]]:
    """The other versions that a file describes: itself as it stands, its variants, and its battery's refit."""
    file, variants = scenario._file, tree.get("variants")
    names = [None, *(variants if isinstance(variants, Block) else ())]
    for changes in [overrides, None] if overrides else [None]:
        for name in names:
            is_loaded = name == variant and changes is (overrides or None)
            if not is_loaded and (with_unedited or changes or name is not None):
                yield functools.partial(_edited_tree, tree, file, changes, name)
    if refit := ((scenario._tree.get("sizing") or {}).get("battery") or {}).get("changes"):
        yield functools.partial(with_changes, scenario._tree, refit, file.parent if file else Path.cwd())


def describe_unused_in_all(cases: Sequence[Scenario]) -> list[str]:
    """The warnings of a study about the keys that none of its cases uses, each once."""
    unused = dict.fromkeys(key for case in cases for key in case._unused)
    return describe_unused(not_used_by(list(unused), (Case(case._tree, case._unused) for case in cases)))


def edited(source: Source, overrides: Mapping[str, Any] | None, variant: str | None) -> tuple[Block, Path | None]:
    tree, file = _tree_of(source)
    return _edited_tree(tree, file, overrides, variant), file


def _edited_tree(tree: Block, file: Path | None, overrides: Mapping[str, Any] | None, variant: str | None) -> Block:
    folder = file.parent if file else Path.cwd()
    if variant is not None:
        tree = with_variant(tree, variant, folder, Place(str(file), 1) if file else Place(None))
    for key, value in checked_keys(overrides, "overrides").items():
        tree = with_override(tree, key, value, folder)
    return tree
