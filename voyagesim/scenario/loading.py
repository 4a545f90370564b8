"""From a file, or a program's dict, to a scenario that is known to run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from voyagesim.errors import BadValue, InputError, suggest
from voyagesim.scenario.editing import with_override, with_vessel_files
from voyagesim.scenario.limits import check_size
from voyagesim.scenario.ship import commission
from voyagesim.scenario.spec import Spec
from voyagesim.scenario.tree import Block, Place, error_at, planted
from voyagesim.scenario.yaml_file import read_yaml
from voyagesim.schema import faults, si_or
from voyagesim.units import YEAR_S, Quantity, quantity, si
from voyagesim.voyage.calendar import Calendar

_MOST_FAULTS = 8


class Scenario:
    """A checked scenario, with the files that it names already read. Make one with `load`."""

    def __init__(self, tree: Block, file: Path | None) -> None:
        self._tree, self._file = tree, file
        top = Place(str(file), 1) if file else Place(None)
        try:
            self._spec = spec = Spec.model_validate(tree)
            self._calendar = Calendar.starting(spec.start, spec.timezone)
            self._ships = (commission(spec, self._calendar),)
            self._duration_s = si_or(spec.duration, self._ships[0].itinerary.own_duration_s or YEAR_S)
            for ship in self._ships:
                check_size(self._duration_s, si(spec.step), ship.itinerary)
        except (ValidationError, BadValue) as error:
            found = faults(error) if isinstance(error, ValidationError) else [error]
            errors = [error_at(tree, top, fault.at, str(fault)) for fault in found[:_MOST_FAULTS]]
            raise InputError.combining(errors) from None
        self._warnings = [*(warning for ship in self._ships for warning in ship.warnings), *self._unvisited_ports()]

    @property
    def name(self) -> str:
        return self._spec.name or (self._file.stem if self._file else "Scenario")

    @property
    def duration(self) -> Quantity:
        return quantity(self._duration_s, "s").to("hour")

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, {self.duration:~.6g}>"

    def _unvisited_ports(self) -> list[str]:
        visited = [port for ship in self._ships for port in ship.itinerary.ports]
        return [
            f"No vessel calls at the port '{name}'." + (f" {suggest(name, visited)}" if visited else "")
            for name in self._spec.ports
            if name not in visited
        ]


Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario: a file, a dict with the same keys, or another scenario.

    `overrides` maps dotted keys, such as `vessel.battery.capacity`, to quantities or to text as one would type it.
    None removes a key. Raises `InputError`.
    """
    if isinstance(source, Scenario):
        if not overrides:
            return source
        tree, file = source._tree, source._file
    elif isinstance(source, Mapping):
        tree, file = planted(source, Place(None), Path.cwd()), None
    else:
        file = Path(source)
        tree = read_yaml(file, "scenario file")
    tree = with_vessel_files(tree)
    for key, value in (overrides or {}).items():
        tree = with_override(tree, key, value, file.parent if file else Path.cwd())
    return Scenario(tree, file)
