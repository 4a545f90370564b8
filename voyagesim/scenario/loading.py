"""Loading a scenario from a file or a dict: the public `Scenario`, and the `ResolvedScenario` behind it."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from voyagesim.components.shore.tables import build_grid_connection
from voyagesim.core.arguments import Overrides, checked_keys, checked_path, wrong_type
from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import BadValue, InputError, RuleSetError, combine_errors
from voyagesim.core.schema import si_or, translate_errors, validate_at
from voyagesim.core.units import HOUR_S, YEAR_S, Quantity, si, user_quantity
from voyagesim.readers.cache import ReadCache
from voyagesim.scenario.examples import list_examples
from voyagesim.scenario.input_checks import check_prices, check_run_size
from voyagesim.scenario.input_warnings import cancellation_warnings, chemistry_warnings
from voyagesim.scenario.partial_periods import partial_period_warnings, whole_year_keys
from voyagesim.scenario.plausibility.checks import plausibility_warnings
from voyagesim.scenario.spec import ScenarioSpec
from voyagesim.scenario.tariffs import build_tariffs
from voyagesim.scenario.uncertain_inputs import check_ranges
from voyagesim.scenario.unused_keys.detection import (
    KeyUsage,
    UnusedKey,
    describe_unused,
    find_unused,
    keep_unused_in_all,
)
from voyagesim.scenario.unused_keys.usage import ScenarioUsage
from voyagesim.scenario.vessel_model import VesselModel, build_vessel_models
from voyagesim.scenario.yaml.overrides import apply_changes, apply_override, apply_variant, include_vessel_files
from voyagesim.scenario.yaml.parse import read_yaml
from voyagesim.scenario.yaml.tree import MappingNode, ScenarioData, SourceLocation, error_at, tree_from_dict
from voyagesim.scenario.yaml.write import save_scenario, scenario_to_dict
from voyagesim.voyage.itinerary import MAX_YEARS
from voyagesim.voyage.weather import WeatherTimeline

_MAX_ERRORS = 8


class ResolvedScenario:
    """A checked scenario as the package works on it, with the files that it names already read."""

    weather: WeatherTimeline
    vessels: tuple[VesselModel, ...]

    def __init__(self, tree: MappingNode, file: Path | None, replication: int = 0, *, warns: bool = True) -> None:
        """Without `warns`, it leaves out the slower searches for warnings."""
        self.tree = tree
        self.file = file
        self.replication = replication
        try:
            self.spec = spec = ScenarioSpec.model_validate(tree)
            self.grids = {
                name: validate_at(
                    ("ports", name, "shore_power"), lambda each: build_grid_connection(*each), (name, port.shore_power)
                )
                for name, port in spec.ports.items()
                if port.shore_power
            }
            self.calendar = Calendar.from_start(spec.start, spec.timezone)
            calendar = self.calendar
            self.duration_s = si_or(spec.duration, YEAR_S)
            has_period = "start" in spec.model_fields_set and spec.duration is not None
            if (spec.weather.file or spec.weather.monthly) and not has_period:
                # The weather depends on the date, which a feed, a track or a log may set.
                self._set_period_from(build_vessel_models(spec, calendar, WeatherTimeline.steady(), replication))
            calm_s = self.duration_s
            notes = self._build_in_weather(calendar)
            if len(self.weather.times_s) > 1 and self.duration_s > calm_s:
                # The weather has drawn out the round trips, and must cover them to their end.
                if spec.weather.is_gridded and self.weather.times_s[-1] >= self.duration_s:
                    _, notes = self._build_weather()  # It was read far enough ahead, and is only checked again.
                else:
                    notes = self._build_in_weather(calendar)
            for model in self.vessels:
                check_run_size(self.duration_s, si(spec.step), model.itinerary)
            self.tariffs, file_currencies, tariff_notes = build_tariffs(spec, self.calendar, self.duration_s)
            self.currency = check_prices(spec, file_currencies)
            self.vessels = tuple(model.with_monthly_factors(self.calendar, self.duration_s) for model in self.vessels)
        except (ValidationError, BadValue) as error:
            found = translate_errors(error) if isinstance(error, ValidationError) else [error]
            raise combine_errors([self.input_error(problem) for problem in found[:_MAX_ERRORS]]) from None
        notes += [*tariff_notes, *chemistry_warnings(tree)]
        notes += [warning for model in self.vessels for warning in model.warnings]
        if spec.weather.monthly:
            notes += cancellation_warnings([model.itinerary for model in self.vessels], self.duration_s)
        if warns:
            notes[:0] = plausibility_warnings(spec, tree, self.vessels, self.currency)
            notes += partial_period_warnings(self.vessels, self.duration_s)
        self.warnings = list(dict.fromkeys(notes))

    @property
    def name(self) -> str:
        return self.spec.name or (self.file.stem if self.file else "Scenario")

    def _build_in_weather(self, calendar: Calendar) -> list[str]:
        """Sets the weather for the period as it stands, the vessels in it, and their period. Returns its warnings."""
        self.weather, notes = self._build_weather()
        self.vessels = build_vessel_models(self.spec, calendar, self.weather, self.replication)
        self._set_period_from(self.vessels)
        return notes

    def _build_weather(self) -> tuple[WeatherTimeline, list[str]]:
        spec = self.spec
        span_s = min(self.duration_s, MAX_YEARS * YEAR_S)
        # The weather may draw out a run that has no set duration.
        ahead_s = span_s / 4 if spec.duration is None else 0.0
        seeds = spec.seed, self.replication
        weather, notes = validate_at(
            "weather", lambda each: each.build_timeline(self.calendar, span_s, seeds, ahead_s), spec.weather
        )
        return weather, list(notes)

    def _set_period_from(self, vessels: tuple[VesselModel, ...]) -> None:
        """Takes the start and the duration from the operations, where the scenario leaves them out."""
        spec = self.spec
        itineraries = [model.itinerary for model in vessels]
        own_starts_s = [each.own_start_unix_s for each in itineraries]
        if "start" not in spec.model_fields_set and own_starts_s[0] is not None and None not in own_starts_s:
            self.calendar = Calendar(spec.timezone, own_starts_s[0])
        self.duration_s = si_or(
            spec.duration, max(each.round_trips_s or each.own_duration_s or YEAR_S for each in itineraries)
        )

    def over_all_seasons(self) -> ResolvedScenario:
        """For a sizing: with a year's duration, where none is given and the loads differ by month."""
        keys = {} if self.spec.duration is not None else whole_year_keys(self.vessels, self.duration_s)
        return resolve(self, keys)

    def replica(self, replication: int) -> ResolvedScenario:
        """The same scenario with other random numbers. It is built again only if some are drawn while it is built."""
        spec = self.spec
        if replication != self.replication and (
            spec.weather.monthly or any(model.itinerary.expected for model in self.vessels)
        ):
            replica = ResolvedScenario(self.tree, self.file, replication)
            replica.warn_of_unused(self.unused_keys)
            return replica.with_random_streams(self.random_streams)
        replica = copy.copy(self)
        replica.replication = replication
        return replica

    @property
    def random_streams(self) -> tuple[str | None, ...]:
        """For each vessel, the name of the one whose random numbers it takes, or None for its own."""
        return tuple(model.random_stream_name for model in self.vessels)

    def with_random_streams(self, names: Iterable[str | None]) -> ResolvedScenario:
        """The vessels beyond the last of the names keep their own random numbers."""
        paired = copy.copy(self)
        paired.vessels = tuple(
            dataclasses.replace(model, random_stream_name=name)
            for model, name in zip(self.vessels, itertools.chain(names, itertools.repeat(None)), strict=False)
        )
        return paired

    @functools.cached_property
    def unused_keys(self) -> list[UnusedKey]:
        """The given keys that have no effect here. `load` removes those that another version of the file uses."""
        usage = ScenarioUsage(
            self.tree, self.spec, self.vessels, self.weather, self.calendar, self.duration_s, self.currency
        )
        return find_unused(usage)

    def warn_of_unused(self, unused: list[UnusedKey]) -> None:
        self.unused_keys = unused
        self.warnings = [*self.warnings, *describe_unused(unused)]

    def input_error(self, problem: BadValue) -> InputError:
        return error_at(
            self.tree,
            SourceLocation(str(self.file), 1) if self.file else SourceLocation(None),
            problem.at,
            str(problem),
        )


class Scenario:
    """A checked scenario, with the files that it names already read. Make one with `load`.

    Example:
        >>> import voyagesim
        >>> voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "1 d"})
        <Scenario 'Gushan to Cijin harbour ferry', 24 h>
    """

    def __init__(self, resolved: ResolvedScenario) -> None:
        self._resolved = resolved

    @property
    def name(self) -> str:
        """The scenario's `name`, or else that of its file.

        Example:
            >>> import voyagesim
            >>> voyagesim.load("scenarios/harbour-ferry.yaml").name
            'Gushan to Cijin harbour ferry'
        """
        return self._resolved.name

    @property
    def duration(self) -> Quantity:
        """The simulated time, as a pint quantity in hours.

        Example:
            >>> import voyagesim
            >>> voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "2 d"}).duration.m_as("h")
            48.0
        """
        return user_quantity(self._resolved.duration_s / HOUR_S, "hour")

    @property
    def variants(self) -> tuple[str, ...]:
        """The names of its `variants`. There are none once a variant has been applied.

        Example:
            >>> import voyagesim
            >>> voyagesim.load("scenarios/harbour-ferry.yaml", {"variants": {"calm": None}}).variants
            ('calm',)
        """
        return tuple(self._resolved.spec.variants)

    def to_dict(self) -> ScenarioData:
        """The scenario's keys with their values as typed, which `load` takes again.

        The variant and the overrides are applied, a vessel file's content replaces its path, and defaults are left
        out. Quantities become text such as `500 kWh`, and paths are absolute.

        Returns:
            A new dict of plain dicts, lists, text and numbers. Only a rule set of your own remains a class.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"vessel.battery.capacity": "150 kWh"})
            >>> scenario.to_dict()["vessel"]["battery"]["capacity"]
            '150 kWh'
        """
        return scenario_to_dict(self._resolved.tree, self._resolved.file)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the keys of `to_dict` as a YAML file, with the paths of logs and routes relative to that file.

        An existing file is replaced only if voyagesim wrote it and it is unchanged. Any other is kept under another
        name, with a warning. A rule set of your own is named with a warning, as a scenario file never runs code.

        Args:
            path: The file to write. Its folder is made if it is missing.

        Raises:
            InputError: The file is one of this scenario's inputs, cannot be written, or would be too large to load.

        Example:
            >>> import voyagesim
            >>> voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "2 d"}).save("saved/two-days.yaml")
            >>> voyagesim.load("saved/two-days.yaml")
            <Scenario 'Gushan to Cijin harbour ferry', 48 h>
        """
        save_scenario(self._resolved.tree, self._resolved.file, checked_path(path, "path"))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, {self._resolved.duration_s / HOUR_S:.6g} h>"


ScenarioSource = str | os.PathLike[str] | Mapping[str, object] | Scenario | ResolvedScenario


def _unwrap(source: ScenarioSource) -> ScenarioSource:
    return source._resolved if isinstance(source, Scenario) else source  # noqa: SLF001


def _read_tree(source: ScenarioSource) -> tuple[MappingNode, Path | None]:
    """A scenario's keys, not yet checked, and the file that they come from."""
    source = _unwrap(source)
    if isinstance(source, ResolvedScenario):
        return source.tree, source.file
    if isinstance(source, Mapping):
        return include_vessel_files(tree_from_dict(source, SourceLocation(None), Path.cwd())), None
    if not isinstance(source, str | bytes | os.PathLike):
        raise wrong_type(source, "one scenario: a file's path, a dict with its keys, or what load returns", "scenario")
    source = checked_path(source, "scenario")
    if not os.path.lexists(source) and (name := os.fspath(source).removesuffix(".yaml")) in list_examples():
        remedy = f"To copy the example of that name here, run: voyagesim example {name} ."
        raise InputError(f"there is no such scenario file. {remedy}", file=Path(source))
    return include_vessel_files(read_yaml(Path(source), "scenario file")), Path(source)


def load(source: ScenarioSource, overrides: Overrides | None = None, *, variant: str | None = None) -> Scenario:
    """Read and check a scenario: a file, a dict with the same keys, or another scenario.

    Args:
        source: The path of a YAML file, a dict with the same keys, or a `Scenario`.
        overrides: Dotted keys, such as `vessel.battery.capacity`, each with a pint quantity or with text as one
            would type it, unit included. None removes a key.
        variant: One of the scenario's `variants`. It is applied before the overrides.

    Returns:
        The checked scenario, which `simulate` and every study take.

    Raises:
        InputError: The scenario or a file that it names cannot be used. The message gives the file, the line, the key
            and the remedy.
        RuleSetError: A rule set of your own failed to set up.

    Example:
        >>> import voyagesim
        >>> voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "1 d", "vessel.battery.capacity": "150 kWh"})
        <Scenario 'Gushan to Cijin harbour ferry', 24 h>
    """
    resolved = resolve(source, overrides, variant=variant)
    return source if isinstance(source, Scenario) and resolved is _unwrap(source) else Scenario(resolved)


def resolve(
    source: ScenarioSource, overrides: Overrides | None = None, *, variant: str | None = None
) -> ResolvedScenario:
    """As `load`, for the package's own use."""
    source = _unwrap(source)
    if isinstance(source, ResolvedScenario) and not checked_keys(overrides, "overrides") and variant is None:
        return source
    return load_tree(*_read_tree(source), overrides, variant, source if isinstance(source, ResolvedScenario) else None)


def load_tree(
    tree: MappingNode,
    file: Path | None,
    overrides: Overrides | None,
    variant: str | None,
    unedited: ResolvedScenario | None = None,
) -> ResolvedScenario:
    """As `load`, from keys that are already read. `unedited` is the scenario of those keys, if it is already loaded."""
    with ReadCache().activate(None):  # The other versions name the same logs, which are read only once.
        scenario = ResolvedScenario(_apply_edits(tree, file, overrides, variant), file)
        check_ranges(scenario.tree, scenario.spec, scenario.currency, file.parent if file else Path.cwd())

        def usages(edits: Iterable[Callable[[], MappingNode]], unused: Sequence[UnusedKey] = ()) -> Iterator[KeyUsage]:
            for edit in edits:
                with contextlib.suppress(InputError, RuleSetError):  # A version is refused only when it is chosen.
                    other = ResolvedScenario(edit(), file, warns=False)
                    yield KeyUsage(other.tree, [*other.unused_keys, *unused])

        unused = keep_unused_in_all(scenario.unused_keys, [KeyUsage(tree, unedited.unused_keys)] if unedited else [])
        # An override is given for this run, so it does not count as used where only another variant would use it.
        overridden = [key for key in scenario.unused_keys if key.location.is_override]
        variants = usages(_other_edits(tree, file, overrides, variant, with_unedited=not unedited), overridden)
        in_no_variant = keep_unused_in_all([key for key in unused if key not in overridden], variants)
        unused = [key for key in unused if key in overridden or key in in_no_variant]
        scenario.warn_of_unused(keep_unused_in_all(unused, usages(_refit_edits(scenario))))
    return scenario


def _other_edits(
    tree: MappingNode,
    file: Path | None,
    overrides: Overrides | None,
    variant: str | None,
    with_unedited: bool,
) -> Iterator[Callable[[], MappingNode]]:
    """The other versions that a file describes: itself unchanged, and its variants."""
    variants = tree.get("variants")
    names = [None, *(variants if isinstance(variants, MappingNode) else ())]
    for changes in [overrides, None] if overrides else [None]:
        for name in names:
            is_loaded = name == variant and changes is (overrides or None)
            if not is_loaded and (with_unedited or changes or name is not None):
                yield functools.partial(_apply_edits, tree, file, changes, name)


def _refit_edits(scenario: ResolvedScenario) -> Iterator[Callable[[], MappingNode]]:
    """The version with the changes that `size battery` makes, if it has any."""
    file = scenario.file
    if refit := ((scenario.tree.get("sizing") or {}).get("battery") or {}).get("changes"):
        yield functools.partial(apply_changes, scenario.tree, refit, file.parent if file else Path.cwd())


def describe_unused_in_all(cases: Sequence[ResolvedScenario]) -> list[str]:
    """The warnings of a study about the keys that none of its cases uses, each once."""
    unused = dict.fromkeys(key for case in cases for key in case.unused_keys)
    return describe_unused(keep_unused_in_all(list(unused), (KeyUsage(case.tree, case.unused_keys) for case in cases)))


def read_edited_tree(
    source: ScenarioSource, overrides: Overrides | None, variant: str | None
) -> tuple[MappingNode, Path | None]:
    tree, file = _read_tree(source)
    return _apply_edits(tree, file, overrides, variant), file


def _apply_edits(tree: MappingNode, file: Path | None, overrides: Overrides | None, variant: str | None) -> MappingNode:
    folder = file.parent if file else Path.cwd()
    if variant is not None:
        tree = apply_variant(tree, variant, folder, SourceLocation(str(file), 1) if file else SourceLocation(None))
    for key, value in checked_keys(overrides, "overrides").items():
        tree = apply_override(tree, key, value, folder)
    return tree
