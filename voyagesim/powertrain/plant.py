"""The plant in SI floats, as the integrator and the rule sets see it. This is where its components are listed."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from voyagesim.components.conversion import state as columns
from voyagesim.components.conversion.kernel import limit_stage_output, stage_input_w
from voyagesim.components.conversion.spec import check_passes_power
from voyagesim.components.conversion.tables import StageTable, build_consumer_stage
from voyagesim.components.conversion.totals import ConversionBalance
from voyagesim.components.engine.state import allocate_engines
from voyagesim.components.engine.tables import EngineUnit, build_engine
from voyagesim.components.engine.totals import EngineBalance
from voyagesim.components.heat.state import allocate_heat
from voyagesim.components.heat.tables import HeatSystem, build_heat_system
from voyagesim.components.heat.totals import HeatBalance
from voyagesim.components.interface import ComponentArrays, EnergyBalance, LedgerRow
from voyagesim.components.link.state import allocate_links
from voyagesim.components.link.tables import BUS_END, LinkUnit, build_shaft_machine
from voyagesim.components.link.totals import LinkBalance
from voyagesim.components.shore.state import allocate_shore
from voyagesim.components.shore.tables import build_shore_converter
from voyagesim.components.shore.totals import ShoreBalance
from voyagesim.components.storage.state import allocate_storage
from voyagesim.components.storage.tables import BatteryBank, BatteryUnit, build_bank, build_batteries
from voyagesim.components.storage.totals import StorageBalance
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Records, sum_fields
from voyagesim.core.schema import si_or
from voyagesim.powertrain.contingency import ReserveBalance, allocate_reserve
from voyagesim.powertrain.network import Island, Network
from voyagesim.powertrain.node import NetworkBalance, allocate_network
from voyagesim.powertrain.placement import build_network, place_units
from voyagesim.powertrain.spec import Powertrain
from voyagesim.powertrain.switchboard import SwitchboardBalance, allocate_switchboard

T = TypeVar("T")
U = TypeVar("U")


class ByComponent(NamedTuple, Generic[T]):
    """One thing for each component of the plant."""

    switchboard: T
    engines: T
    storage: T
    shore: T
    conversion: T
    heat: T
    links: T
    network: T
    reserve: T

    def map(self, function: Callable[[T], U]) -> ByComponent[U]:
        return ByComponent(*map(function, self))


PlantArrays = ByComponent[ComponentArrays]
# Running totals. Each array's last axes are the `LedgerRow` and the unit.
Ledger = ByComponent[Records[Any]]


def stack_ledgers(ledgers: Sequence[Ledger]) -> Ledger:
    """One ledger with a new first axis."""
    return cast(Ledger, ByComponent(*(np.stack(parts) for parts in zip(*ledgers, strict=True))))


class LoadBlock(NamedTuple):
    """A load table as the integrator follows it."""

    table: Floats  # with the columns of `components.conversion.state`
    start_s: float  # the table's times count from this
    mode: int  # the row of the ledger under which it is totalled


@dataclass(frozen=True, eq=False)
class Plant:
    """A vessel's power plant: a rule set's `self.plant`. Powers are in W at the switchboard."""

    gensets: tuple[EngineUnit, ...]
    """The fuel cells, then the gensets. Each has `min_w`, `max_w`, `best_w` and `output_w(load)`."""
    battery: BatteryBank | None
    """The working batteries as one, or None without any."""
    main_engines: tuple[EngineUnit, ...]
    batteries: tuple[BatteryUnit, ...]
    """Each battery, and last the supercapacitor."""
    reserve_for_s: float
    """How long batteries must last to count towards the reserve: infinite if they do not, 0 if none is kept."""
    shore: StageTable = field(repr=False)
    motor: StageTable = field(repr=False)
    drive: StageTable = field(repr=False)
    hotel_feed: StageTable = field(repr=False)
    thruster: StageTable = field(repr=False)
    network: Network = field(repr=False)
    heat: HeatSystem | None = field(default=None, repr=False)
    shaft_lines: int = 0
    """How many the main engines turn."""
    shaft_machines: tuple[LinkUnit, ...] = ()
    is_whole: bool = True
    """False if this is one island of the vessel's plant."""
    _islands: dict[Island, Plant] = field(default_factory=dict, repr=False, init=False)

    def allocate(self, modes: int, tick_s: float) -> PlantArrays:
        """The memory for one run."""
        switchboards = len(self.network.names)
        has_converters = len(self.links) > len(self.shaft_machines)
        return ByComponent(
            switchboard=allocate_switchboard(
                modes,
                tick_s=tick_s,
                switchboards=switchboards,
                shaft_lines=self.shaft_lines,
                gensets=len(self.gensets),
                shore_at=self.network.shore_at,
                battery_no_load_w=self.battery_no_load_w,
                has_cooling=self.has_cooling,
                has_nonlinear_storage=self.has_nonlinear_storage,
                has_current_limits=self.has_current_limits,
            ),
            engines=allocate_engines(self.engines, modes, tick_s),
            storage=allocate_storage(self.batteries, modes, tick_s),
            shore=allocate_shore(self.shore, modes),
            conversion=columns.allocate_conversion(modes),
            heat=allocate_heat(self.heat, modes),
            links=allocate_links(self.links, modes),
            network=allocate_network(switchboards, self.shaft_lines, has_converters, modes),
            reserve=allocate_reserve(switchboards, len(self.shaft_machines), modes),
        )

    def balances(self, ledger: Ledger, rows: Sequence[LedgerRow]) -> ByComponent[EnergyBalance]:
        return ByComponent(
            switchboard=SwitchboardBalance(ledger.switchboard),
            engines=EngineBalance(self.engines, ledger.engines, rows),
            storage=StorageBalance(self.batteries, ledger.storage, sum_fields(ledger.conversion, "energised_s")),
            shore=ShoreBalance(ledger.shore),
            conversion=ConversionBalance(ledger.conversion),
            heat=HeatBalance(self.heat, ledger.heat, rows),
            links=LinkBalance(self.links, ledger.links),
            network=NetworkBalance(ledger.network),
            reserve=ReserveBalance(ledger.reserve),
        )

    def load_table(self, demand: columns.ConsumerDemand, mode: str, spent: Floats | None = None) -> Floats:
        """From what the consumers need in an operating mode to what the plant must supply.

        `spent` is the table of an earlier block of the same demand. It is written over, but only where values differ.
        """
        shape = columns.LOAD_COLUMNS, len(demand.ends_s)
        table = spent if spent is not None and spent.shape == shape else np.empty(shape)
        for column, values in self._load_columns(demand, mode).items():
            if table is not spent or isinstance(values, np.ndarray) or table[column, 0] != values:
                table[column] = values
        return table

    def bus_load_w(self, demand: columns.ConsumerDemand, mode: str) -> Floats | float:
        """The `BUS_W` of its load table, without the work of filling the table."""
        return self._load_columns(demand, mode)[columns.BUS_W]

    def _load_columns(self, demand: columns.ConsumerDemand, mode: str) -> dict[int, Floats | float]:
        """A float holds in every row. The sums add what is most often a float first."""
        electric_w = 0.0 if self.main_engines else demand.propulsion_w
        propulsion_w, propulsion_excess_w = limit_stage_output(self.motor, electric_w)
        hotel_w, hotel_excess_w = limit_stage_output(self.hotel_feed, demand.hotel_w)
        thrusters_w, thrusters_excess_w = limit_stage_output(self.thruster, demand.thrusters_w)

        # A load that was measured at the switchboard already includes the consumers' no-load losses.
        is_measured = isinstance(demand.bus_w, np.ndarray) or demand.bus_w > 0
        propulsion_is_on = mode in columns.PROPULSION_ENERGISED_IN and not (is_measured or self.main_engines)
        thrusters_are_on = mode in columns.THRUSTERS_ENERGISED_IN and not is_measured
        motor_input_w = stage_input_w(self.motor, propulsion_w, propulsion_is_on)
        drive_input_w = stage_input_w(self.drive, motor_input_w, propulsion_is_on)
        feed_input_w = stage_input_w(self.hotel_feed, hotel_w, not is_measured)
        thruster_input_w = stage_input_w(self.thruster, thrusters_w, thrusters_are_on)
        values = {
            columns.END_S: demand.ends_s,
            columns.BUS_W: drive_input_w + (feed_input_w + thruster_input_w + self.battery_no_load_w + demand.bus_w),
            columns.LOAD_W: electric_w + (demand.hotel_w + (demand.thrusters_w + demand.bus_w)),
            columns.PROPULSION_W: propulsion_w,
            columns.HOTEL_W: hotel_w,
            columns.MOTOR_INPUT_W: motor_input_w,
            columns.DRIVE_INPUT_W: drive_input_w,
            columns.FEED_INPUT_W: feed_input_w,
            columns.SHAFT_W: demand.propulsion_w if self.main_engines else 0.0,
            columns.SPEED_M_S: demand.speed_m_s,
            columns.THRUSTERS_W: thrusters_w,
            columns.THRUSTER_INPUT_W: thruster_input_w,
            columns.EXCESS_W: propulsion_excess_w + (hotel_excess_w + thrusters_excess_w),
        }
        if self.heat:
            values[columns.HEAT_W] = self.heat.demand_w(mode, demand.heat_w) * demand.heat_factor
        return values

    def expected_load_w(self, table: Floats, gensets_run: bool) -> Floats:
        """A load table's load at the switchboard, with an estimate of what an electric boiler will add to it."""
        bus_w: Floats = table[columns.BUS_W]
        if not (self.heat and self.heat.is_electric):
            return bus_w
        demand_w = table[columns.HEAT_W]
        recovered_w = self.heat.expected_recovered_w(demand_w, bus_w if gensets_run else None, table[columns.SHAFT_W])
        return bus_w + self.heat.electric_w(demand_w, recovered_w)

    def loads_by_consumer_w(self, table: Floats, boiler_w: Floats) -> Floats:
        """The parts of a load table's `BUS_W`, in the order of `ByConsumer`. An electric boiler is hotel load."""
        drives_w, thrusters_w, feed_w = table[[columns.DRIVE_INPUT_W, columns.THRUSTER_INPUT_W, columns.FEED_INPUT_W]]
        no_load_w = np.full(len(feed_w), self.battery_no_load_w)
        measured_w = np.maximum(table[columns.BUS_W] - (drives_w + feed_w + thrusters_w) - no_load_w, 0.0)
        return np.array([drives_w, thrusters_w, feed_w + boiler_w, measured_w, no_load_w])

    def gensets_on(self, switchboards: Collection[int]) -> list[int]:
        """Their numbers, as in the next two."""
        return [number for number, unit in enumerate(self.gensets) if unit.node in switchboards]

    def batteries_on(self, switchboards: Collection[int]) -> list[int]:
        return [number for number, unit in enumerate(self.batteries) if unit.switchboard in switchboards]

    def main_engines_on(self, shaft_line: int) -> list[int]:
        return [number for number, unit in enumerate(self.engines) if unit.is_main_engine and unit.node == shaft_line]

    def island(self, island: Island) -> Plant:
        """The part of the plant that a rule set on this island sees, with its units in the order of its sections."""
        if len(self.network.names) == 1 and not island.is_lost:
            return self
        if island not in self._islands:
            buses = [section.switchboards for section in island.sections]
            gensets = tuple(self.gensets[number] for bus in buses for number in self.gensets_on(bus))
            units = [self.batteries[number] for bus in buses for number in self.batteries_on(bus) if not island.is_lost]
            working_j = sum(unit.capacity_j for unit in units if unit.share)
            batteries = tuple(replace(unit, share=unit.share and unit.capacity_j / working_j) for unit in units)
            self._islands[island] = replace(
                self,
                gensets=gensets,
                batteries=batteries,
                battery=build_bank(batteries),
                is_whole=len(gensets) == len(self.gensets),
            )
        return self._islands[island]

    @property
    def links(self) -> tuple[LinkUnit, ...]:
        """The shaft machines, then the converters between switchboards."""
        return self.shaft_machines + tuple(tie.converter for tie in self.network.ties if tie.converter)

    @property
    def engines(self) -> tuple[EngineUnit, ...]:
        return self.gensets + self.main_engines

    @property
    def supercapacitor(self) -> BatteryUnit | None:
        return next((unit for unit in self.batteries if unit.is_supercapacitor), None)

    @property
    def has_cooling(self) -> bool:
        return any(unit.battery.cooling for unit in self.batteries)

    @property
    def has_current_limits(self) -> bool:
        return any(unit.has_current_limits for unit in self.batteries)

    @property
    def has_nonlinear_storage(self) -> bool:
        """Whether a battery's losses, limits or ageing change as it goes, so that the length of a step matters."""
        varies = any(unit.efficiency_varies or unit.battery.has_cell_response for unit in self.batteries)
        return varies or self.has_cooling or self.has_current_limits

    @property
    def has_extras(self) -> bool:
        """Whether it has any of the parts that the quicker copy of the loop leaves out."""
        has_engine_extras = any(unit.wear or unit.engine.fluctuation for unit in self.engines)
        return bool(
            self.main_engines or self.heat or self.reserve_for_s or self.has_current_limits or has_engine_extras
        )

    @property
    def battery_no_load_w(self) -> float:
        """What the batteries' converters and cooling pumps take from the switchboard at all times."""
        return sum(unit.no_load_w for unit in self.batteries)

    @property
    def shaft_limit_w(self) -> float:
        """The shaft power that the limits of the propulsion drive and motor allow, whatever the sources can give."""
        return math.inf if self.main_engines else self.motor.max_w

    def max_shaft_w(self, hotel_w: float, thrusters_w: float = 0.0) -> float:
        """What the engines can keep up at the propellers beside these loads; with no engines, the batteries."""
        bus_w = sum(genset.max_w for genset in self.gensets) or (self.battery.max_discharge_w if self.battery else 0.0)
        bus_w -= self.hotel_feed.input_w(min(hotel_w, self.hotel_feed.max_w)) + self.battery_no_load_w
        bus_w -= self.thruster.input_w(min(thrusters_w, self.thruster.max_w)) if thrusters_w else 0.0
        if self.main_engines:
            boost_w = sum(each.output_w(BUS_END, bus_w / len(self.shaft_machines)) for each in self.shaft_machines)
            return sum(engine.max_w for engine in self.main_engines) + boost_w * (1 - 1e-4)
        left_w = max(bus_w - self.drive.no_load_w, 0.0)
        shaft_w = left_w
        for _ in range(8):  # A fixed-point iteration: the efficiencies depend little on the power.
            motor_input_w = left_w * self.drive.at(self.motor.input_w(shaft_w))
            shaft_w = max(motor_input_w - self.motor.no_load_w, 0.0) * self.motor.at(shaft_w)
        return min(shaft_w, self.shaft_limit_w) * (1 - 1e-4)

    @property
    def hand_over_s(self) -> float:
        """How long an unloading genset may stay below its minimum load, while the others ramp up."""
        return max((genset.rise_s(genset.max_w) for genset in self.gensets), default=0.0) + 1

    @property
    def main_engine_hand_over_s(self) -> float:
        return max((engine.rise_s(engine.max_w) for engine in self.main_engines), default=0.0) + 1

    @property
    def most_efficient_genset(self) -> EngineUnit:
        """At its best load, by the energy in its fuel. The SOC correction is priced by it."""
        return min(self.gensets, key=lambda genset: genset.best_kg_j * genset.heating_value_j_kg)

    @property
    def held_reserve_w(self) -> float:
        """What the reserve batteries count for in the reserve."""
        held = [unit for unit in self.batteries if unit.battery.role == "reserve" and self.reserve_for_s]
        return sum((unit.sustainable_w(unit.battery.soc.start, self.reserve_for_s) for unit in held), 0.0)


def build_plant(
    powertrain: Powertrain,
    top_shaft_w: float,
    top_hotel_w: float,
    top_thrusters_w: float,
    rows: Sequence[LedgerRow] = (),
) -> Plant:
    """The three powers stand for the ratings of the motors, the hotel feed and the thrusters, where those have none."""
    places = place_units(powertrain)
    engines = [
        replace(build_engine(name, engine, powertrain, rows), node=node)
        for (name, engine), node in zip(powertrain.named_engines(), places.engines, strict=True)
    ]
    machines = zip(powertrain.named_shaft_machines(), places.shaft_machines, strict=True)
    stores = powertrain.named_batteries()
    if powertrain.supercapacitor:
        stores.append(("Supercapacitor", powertrain.supercapacitor.as_battery()))
    batteries = tuple(
        replace(unit, switchboard=switchboard)
        for unit, switchboard in zip(build_batteries(stores, powertrain), places.stores, strict=True)
    )
    motor = powertrain.stage("propulsion_motor")
    motor_input_w = (motor.rating_w or top_shaft_w) / motor.at_rating()
    drive = build_consumer_stage(powertrain.stage("propulsion_drive"), motor_input_w)
    plant = Plant(
        gensets=tuple(unit for unit in engines if not unit.is_main_engine),
        main_engines=tuple(unit for unit in engines if unit.is_main_engine),
        battery=build_bank(batteries),
        batteries=batteries,
        reserve_for_s=si_or(powertrain.reserve.battery_for, math.inf) if powertrain.reserve else 0.0,
        shore=build_shore_converter(powertrain.shore_connection, powertrain),
        motor=build_consumer_stage(motor, top_shaft_w, drive.max_w),
        drive=drive,
        hotel_feed=build_consumer_stage(powertrain.stage("hotel_feed"), top_hotel_w),
        thruster=build_consumer_stage(powertrain.stage("thruster"), top_thrusters_w),
        heat=build_heat_system(powertrain.heat, engines),
        network=build_network(powertrain, places, batteries),
        shaft_lines=powertrain.shaft_lines if powertrain.main_engines else 0,
        shaft_machines=tuple(build_shaft_machine(*named, ends, powertrain) for named, ends in machines),
    )
    for name, stage in (("propulsion", plant.motor), ("hotel_feed", plant.hotel_feed), ("thruster", plant.thruster)):
        check_passes_power(stage.max_w, name)
    return plant
