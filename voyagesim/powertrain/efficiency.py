"""The efficiency of a conversion stage: a number, a table or a named curve, alone or several in series."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim.arrays import Floats
from voyagesim.curves import pchip
from voyagesim.errors import BadValue, quoted
from voyagesim.powertrain.named_curves import STAGES, TWO_WAY_STAGES
from voyagesim.schema import Model, Rating, load_fraction, one_of, si_or, table, under
from voyagesim.schema.usual import Holds, Usual
from voyagesim.units import parse_fraction

LEAST_EFFICIENCY = 0.05
# A table that ends below this share of the rating has had its loads typed as 0.5 % for 50 %.
_LEAST_TOP_LOAD = 0.05
_MOST_STAGES = 8

Curve = float | dict[float, float] | str


def efficiency(value: object) -> float:
    share = parse_fraction(value)
    if share > 1:
        is_bare_pct = share <= 100 and "%" not in str(value)
        remedy = f"For per cent, write {share:g} %." if is_bare_pct else "No stage gives more than it takes."
        raise ValueError(f"{quoted(value)} is an efficiency above 100 %. {remedy}")
    if share < LEAST_EFFICIENCY:
        raise ValueError(f"{quoted(value)} is too low for an efficiency. Write 96 % as either 0.96 or 96 %.")
    return share


def against_load(points: dict[float, Any]) -> dict[float, Any]:
    if max(points) < _LEAST_TOP_LOAD:
        raise ValueError(f"its highest load is {max(points):.2%} of the rating. Write half load as either 0.5 or 50 %.")
    return points


def is_name(value: object) -> bool:
    return isinstance(value, str) and bool(re.match(r"\s*[^\W\d]", value))


def curve(value: object, names: Iterable[str]) -> Curve:
    if isinstance(value, Mapping):
        return against_load(table(value, load_fraction, efficiency, "{25 %: 93 %, 100 %: 96 %}"))
    return one_of(*names)(value) if is_name(value) else efficiency(value)


def _stage_curve(value: object) -> Curve:
    read = curve(value, [*STAGES, *TWO_WAY_STAGES])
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

    efficiency: Annotated[Curve, PlainValidator(_stage_curve), Usual("60 % to 100 %", against="1 % to 125 %")]
    """A number, a table against output as a share of `rating`, or a named curve."""
    rating: Annotated[Rating, Usual("0.1 kW to 150 MW", bus="1.5 W to 20 kW")] | None = None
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


def _stage(value: object) -> Stage:
    if isinstance(value, Mapping) and any(map(is_name, value)):
        return Stage.model_validate(value)
    return Stage.model_construct(efficiency=_stage_curve(value), rating=None)


def chain(value: object) -> Chain:
    if not isinstance(value, list | tuple):
        return Chain((_stage(value),))
    if not 0 < len(value) <= _MOST_STAGES:
        raise BadValue(f"must list from 1 to {_MOST_STAGES} stages, such as [rectifier, inverter].")
    return Chain(tuple(under(index, _stage, each) for index, each in enumerate(value)))


Efficiency = Annotated[Chain, PlainValidator(chain), Usual("60 % to 100 %", against="1 % to 125 %"), Holds(Stage)]
