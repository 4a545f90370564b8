"""A supercapacitor, as a scenario describes it."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from voyagesim import units
from voyagesim.errors import BadValue
from voyagesim.powertrain.battery import FAST, Battery, ChargeWindow, Current, CurrentRate, Resistance, Voltage
from voyagesim.powertrain.efficiency import Efficiency
from voyagesim.schema import Model, Rating, measure, typed, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, quantity, si


class Supercapacitor(Model):
    """A string of like modules. It takes what the battery may not follow, and is then steered to its initial charge."""

    count: Annotated[int, PlainValidator(whole(1, 10_000)), Usual("1 to 2000")] = 1
    """Modules in series."""
    capacitance: Annotated[
        Quantity, PlainValidator(measure(units.CAPACITANCE, positive=True)), Usual("0.5 F to 20000 F")
    ]
    """Of each module."""
    voltage: Annotated[Voltage, Usual("2 V to 2 kV")]
    """Of each, when full."""
    resistance: Annotated[Resistance, Usual("0.05 mohm to 1 ohm")] = typed("0 ohm")
    """Of each."""
    max_power: Annotated[Rating, Usual("0.2 kW to 10 MW")]
    """Of each, at its terminals, either way."""
    max_current: Annotated[Current, Usual("5 A to 100 kA")] | None = None
    """Through the string."""
    max_current_rate: Annotated[CurrentRate, Usual("0.5 A/s to 1000 kA/s")] | None = None
    """How fast that current may change."""
    soc: ChargeWindow = ChargeWindow(initial=0.7, min=0.5, max=1.0)
    """As shares of the full voltage."""
    converter_efficiency: Efficiency | None = None
    """Of its own converter. Left out, the vessel's `efficiency.battery_converter`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.soc.min < 0.1:
            raise BadValue("at so low a voltage it could give no power. Give 10 % or more.", "soc", "min")
        return self

    def as_store(self) -> Battery:
        """The same as a battery whose charge is its share of the energy: the square of its share of the voltage."""
        power = quantity(self.count * si(self.max_power), "W")
        return Battery.model_construct(
            name="Supercapacitor",
            role=FAST,
            capacity=quantity(self.count * si(self.capacitance) * si(self.voltage) ** 2 / 2, "J"),
            voltage=self.count * self.voltage,
            soc=ChargeWindow(initial=self.soc.start**2, min=self.soc.min**2, max=self.soc.max**2),
            max_charge=power,
            max_discharge=power,
            resistance=self.count * self.resistance,
            max_current=self.max_current,
            max_current_rate=self.max_current_rate,
            converter_efficiency=self.converter_efficiency,
            temperature=quantity(298.15, "K"),
            fade=False,
        )
