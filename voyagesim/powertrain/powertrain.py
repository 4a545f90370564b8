"""A vessel's power system, as a scenario describes it."""

from __future__ import annotations

from collections import Counter
from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from voyagesim.errors import BadValue
from voyagesim.powertrain.battery import Battery
from voyagesim.powertrain.efficiency import Efficiency
from voyagesim.powertrain.genset import MOST_GENSETS, Genset
from voyagesim.schema import Model, Rating, one_of

_AC = {
    "generator": 0.967,
    "genset_converter": 1.0,
    "propulsion_drive": 0.97,
    "propulsion_motor": 0.965,
    "hotel_feed": 0.99,
    "battery_converter": 0.965,
    "shore_converter": 0.99,
    "battery": 0.98,
}
_DC = _AC | {
    "genset_converter": 0.9884,
    "propulsion_drive": 0.9874,
    "hotel_feed": 0.974,
    "battery_converter": 0.99,
    "shore_converter": 0.9785,
}
DEFAULT_EFFICIENCIES = {"ac": _AC, "dc": _DC, "ideal": dict.fromkeys(_AC, 1.0)}


class Stages(Model):
    """The conversion stages around the switchboard. One that is left out has the architecture's efficiency."""

    propulsion_motor: Efficiency | None = None
    """From the drive to the propeller shaft."""
    propulsion_drive: Efficiency | None = None
    """From the bus to the motor."""
    hotel_feed: Efficiency | None = None
    """From the bus to the hotel's consumers."""
    genset_converter: Efficiency | None = None
    """From each generator to the bus."""
    battery_converter: Efficiency | None = None
    """Between the bus and the battery's terminals, each way."""
    shore_converter: Efficiency | None = None
    """From the shore meter to the bus."""


class ShoreConnection(Model):
    """The ship's side of a shore supply."""

    max_power: Rating
    """At the shore meter."""


class Powertrain(Model):
    architecture: Annotated[str, PlainValidator(one_of(*DEFAULT_EFFICIENCIES))] = "ac"
    """`ac`, `dc` or `ideal`: sets the default efficiencies."""
    efficiency: Stages = Stages()
    """The efficiency of each stage."""
    gensets: tuple[Genset, ...] = ()
    """In the order that they start."""
    battery: Battery | None = None
    """The energy store."""
    shore_connection: ShoreConnection | None = None
    """Without it the vessel cannot plug in."""

    def stage(self, name: str, given: float | None = None) -> float:
        """A stage's efficiency: as the component gives it, or as `efficiency` does, or the architecture's."""
        return given or getattr(self.efficiency, name, None) or DEFAULT_EFFICIENCIES[self.architecture][name]

    def named_gensets(self) -> list[tuple[str, Genset]]:
        """Each single genset, with the name that it has in results."""
        singles = [genset for genset in self.gensets for _ in range(genset.count)]
        namesakes = Counter(genset.name for genset in singles)
        seen: Counter[str] = Counter()
        named = []
        for genset in singles:
            seen[genset.name] += 1
            numbered = namesakes[genset.name] > 1 or "name" not in genset.model_fields_set
            named.append((f"{genset.name}{seen[genset.name]}" if numbered else genset.name, genset))
        return named

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if not self.gensets and not self.battery:
            raise BadValue("has no source of power. Give it gensets, a battery or both.")
        if sum(genset.count for genset in self.gensets) > MOST_GENSETS:
            raise BadValue(f"has more than {MOST_GENSETS} gensets, which is the limit. List fewer.", "gensets")
        for name, times in Counter(name for name, _ in self.named_gensets()).items():
            if times > 1:
                raise BadValue(f"two gensets would both be called '{name}'. Rename one.", "gensets")
        return self
