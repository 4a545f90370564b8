"""The four-genset plant in SINTEF's FEEMS."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
from feems.components_model.component_electric import ElectricComponent, ElectricMachine, Genset
from feems.components_model.component_mechanical import Engine
from feems.system_model import ElectricPowerSystem
from feems.types_for_feems import TypeComponent, TypePower
from RunFeemsSim.machinery_calculation import MachineryCalculation

from benchmarks import four_gensets as plant

logging.getLogger("feems.system_model").disabled = True  # It warns at each run that there is no bus tie.


def fuel_kg(propulsion_kw: np.ndarray) -> float:
    consumers = [
        ElectricComponent(kind, kind.name, rated_kw, np.array([efficiency]), TypePower.POWER_CONSUMER, switchboard_id=1)
        for kind, rated_kw, efficiency in (
            (TypeComponent.PROPULSION_DRIVE, 8000, plant.DRIVE),
            (TypeComponent.OTHER_LOAD, 2000, 1.0),
        )
    ]
    system = ElectricPowerSystem("Four gensets", [*map(_genset, range(4)), *consumers], [])
    calculation = MachineryCalculation(system, maximum_allowed_power_source_load_percentage=100 * plant.START_ABOVE)
    result = calculation.calculate_machinery_system_output_from_statistics(
        propulsion_power=propulsion_kw, frequency=np.ones(len(propulsion_kw)), auxiliary_power_kw=plant.HOTEL_KW
    )
    return float(result.fuel_consumption_total_kg)


def _genset(number: int) -> Any:
    engine = Engine(
        type_=TypeComponent.AUXILIARY_ENGINE,
        name=f"Engine {number}",
        rated_power=plant.RATED_KW,
        rated_speed=750,
        bsfc_curve=np.array(list(plant.SFOC_G_KWH.items())),
    )
    generator = ElectricMachine(
        type_=TypeComponent.GENERATOR,
        name=f"Generator {number}",
        rated_power=plant.RATED_KW * plant.GENERATOR,
        rated_speed=750,
        power_type=TypePower.POWER_SOURCE,
        switchboard_id=1,
        eff_curve=np.array([plant.GENERATOR]),
    )
    return Genset(f"Genset {number}", engine, generator)
