"""A conversion stage, with its efficiency, its no-load loss and its limit on power; alone, or several in series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from voyagesim.components.conversion.named_curves import STAGES, TWO_WAY_STAGES
from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.curves import pchip
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.json_schema import (
    FRACTION,
    JsonSchema,
    accepts,
    choice_of,
    curve_of,
    one_or_list_of,
    quantity_of,
    with_label,
)
from voyagesim.core.schema import (
    Model,
    Rating,
    choice_reader,
    quantity_reader,
    read_load_fraction,
    read_points,
    si_or,
    validate_at,
)
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import Quantity, parse_fraction, si

MIN_EFFICIENCY = 0.05
# A table that ends below this share of the rating has had its loads typed as 0.5 % for 50 %.
_MIN_TOP_LOAD = 0.05
_MAX_STAGES = 8
MAX_NO_LOAD_SHARE = 0.25
# An efficiency at no load is taken at this output.
_MIN_OUTPUT_W = 1e-2

Curve = float | dict[float, float] | str


def read_efficiency(value: object) -> float:
    share = parse_fraction(value)
    if share > 1:
        is_bare_pct = share <= 100 and "%" not in str(value)
        remedy = f"For per cent, write {share:g} %." if is_bare_pct else "An efficiency cannot exceed 100 %."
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
                f"from {where:.0%} load its output would rise while its input falls. Check the points there."
            )
    return read


@accepts(with_label("power, or fraction of the rating", quantity_of(units.POWER), FRACTION))
def _read_no_load_loss(value: object) -> Quantity | float:
    try:
        share = parse_fraction(value)
    except ValueError:
        return quantity_reader(units.POWER)(value)
    if not 0 <= share <= MAX_NO_LOAD_SHARE:
        raise ValueError(
            f"{quote(value)} is not between 0 and {100 * MAX_NO_LOAD_SHARE:g} % of the rating. "
            "Write a share such as 0.7 %, or a power such as 5 kW."
        )
    return share


class Stage(Model):
    """One conversion, with its own rating, no-load loss or limit on power."""

    efficiency: (
        Annotated[Curve, PlainValidator(_read_stage_curve), UsualRange("60 % to 100 %", against="1 % to 125 %")] | None
    ) = None
    """A number, a table against output as a share of `rating`, or a named curve. By default, the architecture's
    efficiency.
    """
    rating: Annotated[Rating, UsualRange("0.1 kW to 150 MW", bus="1.5 W to 20 kW")] | None = None
    """Its rated output. It does not limit the power. By default, that of the component that it serves."""
    no_load_loss: (
        Annotated[Quantity | float, PlainValidator(_read_no_load_loss), UsualRange("1 W to 2 MW", "0.01 % to 5 %")]
        | None
    ) = None
    """While the stage is energised, its input is output / `efficiency` + this. By default, there is none."""
    max_power: Annotated[Rating, UsualRange("0.1 kW to 150 MW", bus="1.5 W to 20 kW")] | None = None
    """The highest output. By default, there is no limit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.efficiency is None and not self.has_no_load_loss_or_limit:
            raise BadValue("is missing. Add this key, as in {efficiency: 96 %, rating: 500 kW}.", "efficiency")
        if not isinstance(self.no_load_loss, float | None):
            for key, size in (("rating", self.rating), ("max_power", self.max_power)):
                if si(self.no_load_loss) > MAX_NO_LOAD_SHARE * si_or(size, inf):
                    problem = f"is more than {100 * MAX_NO_LOAD_SHARE:g} % of {key}. Check the units of both."
                    raise BadValue(problem, "no_load_loss")
        return self

    @property
    def has_no_load_loss_or_limit(self) -> bool:
        return self.no_load_loss is not None or self.max_power is not None

    @property
    def has_curve(self) -> bool:
        return isinstance(self.efficiency, dict | str)

    @property
    def uses_rating(self) -> bool:
        return self.has_curve or (isinstance(self.no_load_loss, float) and self.no_load_loss > 0)

    def no_load_w(self, rating_w: float) -> float:
        return self.no_load_loss * rating_w if isinstance(self.no_load_loss, float) else si_or(self.no_load_loss, 0.0)

    def at(self, load: Floats, backwards: bool = False) -> Floats:
        if isinstance(self.efficiency, dict):
            return pchip(list(self.efficiency), list(self.efficiency.values()), load)
        if isinstance(self.efficiency, str):
            formula = STAGES.get(self.efficiency) or TWO_WAY_STAGES[self.efficiency][backwards]
            return formula(100 * np.clip(load, 0, 1)) / 100
        return np.full(np.shape(load), self.efficiency or 1.0)


@dataclass(frozen=True)
class Chain:
    """Stages in series, in the order that power passes through them.

    In its methods, `rating_w` is the rated output of the whole, for stages with none of their own.
    """

    stages: tuple[Stage, ...]

    @property
    def is_constant(self) -> bool:
        return not any(stage.has_curve for stage in self.stages)

    @property
    def rating_w(self) -> float | None:
        """That of its last stage, where one is given."""
        return si_or(self.stages[-1].rating, 0.0) or None

    @property
    def needs_rating(self) -> bool:
        return any(stage.rating is None and stage.uses_rating for stage in self.stages)

    def with_default_efficiency(self, efficiency: float) -> Chain:
        """For a lone stage that gives only a no-load loss or a limit."""
        if self.stages[0].efficiency is not None:
            return self
        return Chain((self.stages[0].model_copy(update={"efficiency": efficiency}),))

    def at_rating(self, backwards: bool = False) -> float:
        """The efficiency at full load, without the no-load loss."""
        return float(np.prod([stage.at(np.ones(1), backwards) for stage in self.stages]))

    def efficiency(self, output_w: Floats, rating_w: float, backwards: bool = False) -> Floats:
        """The output over what the input has beyond `no_load_w`. So input = no_load_w + output / efficiency."""
        if not (no_load_w := self.no_load_w(rating_w, backwards)):
            return self._losses(output_w, rating_w, backwards)[0]
        output_w = np.maximum(output_w, _MIN_OUTPUT_W)
        share, fixed_w = self._losses(output_w, rating_w, backwards)
        return np.asarray(output_w / (output_w / share + (fixed_w - no_load_w)))

    def no_load_w(self, rating_w: float, backwards: bool = False) -> float:
        """What it takes while it is energised and gives nothing."""
        if not any(stage.no_load_loss for stage in self.stages):
            return 0.0
        return float(self.input_w(np.zeros(1), rating_w, backwards)[0])

    def input_w(self, output_w: Floats, rating_w: float, backwards: bool = False) -> Floats:
        """With the no-load loss, and whatever the limit is."""
        share, fixed_w = self._losses(output_w, rating_w, backwards)
        return output_w / share + fixed_w

    def output_w(self, input_w: float, rating_w: float, backwards: bool = False) -> float:
        """The inverse of `input_w`. It is zero up to the no-load loss."""
        outputs_w = np.linspace(0, input_w, 4097)
        return float(np.interp(input_w, self.input_w(outputs_w, rating_w, backwards), outputs_w))

    def max_output_w(self, rating_w: float, backwards: bool = False) -> float:
        """The output at which the first stage reaches its `max_power`. It is infinite where none has one."""
        max_w = inf
        for stage, own_rating_w in reversed(list(self._from_output(rating_w, backwards))):
            if max_w < inf:
                max_w = Chain((stage,)).output_w(max_w, own_rating_w, backwards)
            max_w = min(max_w, si_or(stage.max_power, inf))
        return max_w

    def _from_output(self, rating_w: float, backwards: bool) -> Iterator[tuple[Stage, float]]:
        """Each stage with its rating, against the flow of power."""
        for stage in self.stages if backwards else reversed(self.stages):
            rating_w = si_or(stage.rating, rating_w)
            yield stage, rating_w
            rating_w /= float(stage.at(np.ones(1), backwards)[0])

    def _losses(self, output_w: Floats, rating_w: float, backwards: bool) -> tuple[Floats, Floats]:
        """The product of the efficiencies, and the input that the no-load losses take."""
        share = np.ones(np.shape(output_w))
        fixed_w = np.zeros(np.shape(output_w))
        for stage, own_rating_w in self._from_output(rating_w, backwards):
            own_share = stage.at((output_w / share + fixed_w) / own_rating_w, backwards)
            share = share * own_share
            fixed_w = fixed_w / own_share + stage.no_load_w(own_rating_w)
        return share, fixed_w


def check_passes_power(max_output_w: float, name: str) -> None:
    if max_output_w <= 0:
        raise BadValue(
            f"no power gets through the stages of {name}, as a no_load_loss consumes all of its input. "
            "Check the units of no_load_loss and max_power."
        )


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
    stages = tuple(validate_at(index, _read_stage, each) for index, each in enumerate(value))
    for index, stage in enumerate(stages):
        if stage.efficiency is None and len(stages) > 1:
            raise BadValue("is missing. In a list, each stage needs its own.", index, "efficiency")
    return Chain(stages)


Efficiency = Annotated[
    Chain, PlainValidator(read_chain), UsualRange("60 % to 100 %", against="1 % to 125 %"), NestedModel(Stage)
]

_AC = {
    "generator": 0.967,
    "genset_converter": 1.0,
    "propulsion_drive": 0.97,
    "propulsion_motor": 0.965,
    "thruster": 0.97 * 0.965,  # a drive and a motor
    "hotel_feed": 0.99,
    "battery_converter": 0.965,
    "shore_converter": 0.99,
    "fuel_cell_converter": 0.965,
    "gearbox": 0.98,
    "shaft_machine": 0.965 * 0.97,  # a machine and its converter
    "tie_converter": 0.9785,
    "battery": 0.98,
}
_DC = _AC | {
    "genset_converter": 0.9884,
    "propulsion_drive": 0.9874,
    "thruster": 0.9874 * 0.965,
    "shaft_machine": 0.965 * 0.9874,
    "hotel_feed": 0.974,
    "battery_converter": 0.99,
    "shore_converter": 0.9785,
    "fuel_cell_converter": 0.99,
}
VARIABLE_SPEED = "dc-variable-speed"
DEFAULT_EFFICIENCIES = {"ac": _AC, "dc": _DC, VARIABLE_SPEED: _DC, "ideal": dict.fromkeys(_AC, 1.0)}


class Stages(Model):
    """The conversion stages around the switchboard. One that is left out has the architecture's default efficiency."""

    propulsion_motor: Efficiency | None = None
    """From the drive to the propeller shaft."""
    propulsion_drive: Efficiency | None = None
    """From the switchboard to the motor."""
    thruster: Efficiency | None = None
    """From the switchboard to the shafts of all thrusters together: their drives and motors."""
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
        default = self.default_efficiency(name)
        chain: Chain = given or getattr(self.efficiency, name, None) or read_chain(default)
        return chain.with_default_efficiency(default)
