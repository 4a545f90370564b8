"""The efficiency of a conversion stage: a number, a table or a named curve, alone or several in series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim.components.conversion.named_curves import STAGES, TWO_WAY_STAGES
from voyagesim.core.arrays import Floats
from voyagesim.core.curves import pchip
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.json_schema import FRACTION, JsonSchema, accepts, choice_of, curve_of, one_or_list_of, with_label
from voyagesim.core.schema import Model, Rating, choice_reader, read_load_fraction, read_points, si_or, validate_at
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import parse_fraction

MIN_EFFICIENCY = 0.05
# A table that ends below this share of the rating has had its loads typed as 0.5 % for 50 %.
_MIN_TOP_LOAD = 0.05
_MAX_STAGES = 8

Curve = float | dict[float, float] | str


def read_efficiency(value: object) -> float:
    share = parse_fraction(value)
    if share > 1:
        is_bare_pct = share <= 100 and "%" not in str(value)
        remedy = f"For per cent, write {share:g} %." if is_bare_pct else "No stage gives more than it takes."
        raise ValueError(f"{quote(value)} is an efficiency above 100 %. {remedy}")
    if share < MIN_EFFICIENCY:
        raise ValueError(f"{quote(value)} is too low for an efficiency. Write 96 % as either 0.96 or 96 %.")
    return share


def check_load_axis(points: dict[float, Any]) -> dict[float, Any]:
    if max(points) < _MIN_TOP_LOAD:
        raise ValueError(f"its highest load is {max(points):.2%} of the rating. Write half load as either 0.5 or 50 %.")
    return points


def is_name(value: object) -> bool:
    return isinstance(value, str) and bool(re.match(r"\s*[^\W\d]", value))


def read_curve(value: object, names: Iterable[str]) -> Curve:
    if isinstance(value, Mapping):
        return check_load_axis(read_points(value, read_load_fraction, read_efficiency, "{25 %: 93 %, 100 %: 96 %}"))
    return choice_reader(*names)(value) if is_name(value) else read_efficiency(value)


def efficiency_schema(*names: str) -> JsonSchema:
    """What `read_curve` accepts."""
    label = "fraction, table against load, or [named curve](powertrain.md#named-curves)"
    return with_label(label, FRACTION, curve_of(FRACTION, against="load"), choice_of(*names))


_STAGE_CURVE = efficiency_schema(*STAGES, *TWO_WAY_STAGES)


@accepts(_STAGE_CURVE)
def _read_stage_curve(value: object) -> Curve:
    read = read_curve(value, [*STAGES, *TWO_WAY_STAGES])
    if isinstance(read, dict):
        loads = np.linspace(0, max(read), 201)
        falling = np.diff(loads / pchip(list(read), list(read.values()), loads)) <= 0
        if falling.any():
            where = loads[falling.argmax()]
            raise ValueError(
                f"from {where:.0%} load it would give more power while taking less. Check the points there."
            )
    return read


class Stage(Model):
    """One conversion, with its own rating."""

    efficiency: Annotated[Curve, PlainValidator(_read_stage_curve), UsualRange("60 % to 100 %", against="1 % to 125 %")]
    """A number, a table against output as a share of `rating`, or a named curve."""
    rating: Annotated[Rating, UsualRange("0.1 kW to 150 MW", bus="1.5 W to 20 kW")] | None = None
    """Its rated output. Left out, that of the component that it serves."""

    def at(self, load: Floats, backwards: bool = False) -> Floats:
        if isinstance(self.efficiency, dict):
            return pchip(list(self.efficiency), list(self.efficiency.values()), load)
        if isinstance(self.efficiency, str):
            formula = STAGES.get(self.efficiency) or TWO_WAY_STAGES[self.efficiency][backwards]
            return formula(100 * np.clip(load, 0, 1)) / 100
        return np.full(np.shape(load), self.efficiency)


@dataclass(frozen=True)
class Chain:
    """Stages in series, in the order that power passes through them."""

    stages: tuple[Stage, ...]

    @property
    def is_constant(self) -> bool:
        return all(isinstance(stage.efficiency, float) for stage in self.stages)

    @property
    def rating_w(self) -> float | None:
        """That of its last stage, where one is given."""
        return si_or(self.stages[-1].rating, 0.0) or None

    @property
    def needs_rating(self) -> bool:
        return any(stage.rating is None and not isinstance(stage.efficiency, float) for stage in self.stages)

    def at_rating(self, backwards: bool = False) -> float:
        return float(np.prod([stage.at(np.ones(1), backwards) for stage in self.stages]))

    def efficiency(self, output_w: Floats, rating_w: float, backwards: bool = False) -> Floats:
        """Output over input. `rating_w` is the rated output of the whole, for stages with none of their own."""
        share = np.ones(np.shape(output_w))
        for stage in self.stages if backwards else reversed(self.stages):
            rating_w = si_or(stage.rating, rating_w)
            share = share * stage.at(output_w / share / rating_w, backwards)
            rating_w /= float(stage.at(np.ones(1), backwards)[0])
        return share

    def input_w(self, output_w: Floats, rating_w: float, backwards: bool = False) -> Floats:
        return output_w / self.efficiency(output_w, rating_w, backwards)

    def output_w(self, input_w: float, rating_w: float, backwards: bool = False) -> float:
        outputs_w = np.linspace(0, input_w, 4097)
        return float(np.interp(input_w, self.input_w(outputs_w, rating_w, backwards), outputs_w))


def _read_stage(value: object) -> Stage:
    if isinstance(value, Mapping) and any(map(is_name, value)):
        return Stage.model_validate(value)
    return Stage.model_construct(efficiency=_read_stage_curve(value), rating=None)


@accepts(with_label("[efficiency](powertrain.md#efficiencies)", one_or_list_of(_STAGE_CURVE, Stage)))
def read_chain(value: object) -> Chain:
    if not isinstance(value, list | tuple):
        return Chain((_read_stage(value),))
    if not 0 < len(value) <= _MAX_STAGES:
        raise BadValue(f"must list from 1 to {_MAX_STAGES} stages, such as [rectifier, inverter].")
    return Chain(tuple(validate_at(index, _read_stage, each) for index, each in enumerate(value)))


Efficiency = Annotated[
    Chain, PlainValidator(read_chain), UsualRange("60 % to 100 %", against="1 % to 125 %"), NestedModel(Stage)
]

_AC = {
    "generator": 0.967,
    "genset_converter": 1.0,
    "propulsion_drive": 0.97,
    "propulsion_motor": 0.965,
    "hotel_feed": 0.99,
    "battery_converter": 0.965,
    "shore_converter": 0.99,
    "fuel_cell_converter": 0.965,
    "gearbox": 0.98,
    "battery": 0.98,
}
_DC = _AC | {
    "genset_converter": 0.9884,
    "propulsion_drive": 0.9874,
    "hotel_feed": 0.974,
    "battery_converter": 0.99,
    "shore_converter": 0.9785,
    "fuel_cell_converter": 0.99,
}
VARIABLE_SPEED = "dc-variable-speed"
DEFAULT_EFFICIENCIES = {"ac": _AC, "dc": _DC, VARIABLE_SPEED: _DC, "ideal": dict.fromkeys(_AC, 1.0)}


class Stages(Model):
    """The conversion stages around the switchboard. One that is left out has the architecture's efficiency."""

    propulsion_motor: Efficiency | None = None
    """From the drive to the propeller shaft."""
    propulsion_drive: Efficiency | None = None
    """From the switchboard to the motor."""
    hotel_feed: Efficiency | None = None
    """From the switchboard to the hotel's consumers."""
    genset_converter: Efficiency | None = None
    """From each generator to the switchboard."""
    battery_converter: Efficiency | None = None
    """Between the switchboard and the battery's terminals, each way."""
    shore_converter: Efficiency | None = None
    """From the shore meter to the switchboard."""
    fuel_cell_converter: Efficiency | None = None
    """From each fuel cell to the switchboard."""
    gearbox: Efficiency | None = None
    """From each main engine to the propeller shaft."""


class Conversion(Model):
    """The keys of a vessel that set its conversion stages."""

    architecture: Annotated[str, PlainValidator(choice_reader(*DEFAULT_EFFICIENCIES))] = "ac"
    """`ac`, `dc`, `dc-variable-speed` or `ideal`: sets the default efficiencies, and whether engines vary in speed."""
    efficiency: Stages = Stages()
    """The efficiency of each stage."""

    def default_efficiency(self, name: str) -> float:
        return DEFAULT_EFFICIENCIES[self.architecture][name]

    def stage(self, name: str, given: Chain | None = None) -> Chain:
        """A stage's efficiency: as the component gives it, or as `efficiency` does, or the architecture's."""
        return given or getattr(self.efficiency, name, None) or read_chain(self.default_efficiency(name))
