"""The types of a run's JSON document, and of the blocks that other studies share with it.

A key that the first release did not write is `NotRequired`, since saved results must keep opening. A count is a
`float`, since it may be scaled to a year or be the mean of replications. A component's own rows, such as
`EngineFigures`, are in its `totals` module. The docstring below a key is its row in docs/result-keys.md.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

from voyagesim.components.engine.totals import EngineFigures, EngineTotals
from voyagesim.components.heat.totals import HeatTotals
from voyagesim.components.link.totals import ShaftMachineFigures
from voyagesim.components.storage.totals import BatteryFigures, LifeSpread, SupercapacitorFigures

if TYPE_CHECKING:
    from typing_extensions import ReadOnly

# Whatever a rule set's `figures()` returns.
RuleSetFigures = dict[str, Any]

# The beginning of a document


class DocumentVersion(TypedDict):
    format: int
    """The version of the document's format."""
    version: str
    """The version of voyagesim that wrote it."""


class StudyDocument(DocumentVersion):
    """What the document of every study has."""

    warnings: list[str]
    """The warnings, as sentences."""


class SimulatedPeriod(TypedDict):
    start: str
    """When the run starts."""
    timezone: str
    """The scenario's time zone."""
    simulated_h: float
    """The length of the run."""
    step_s: float
    """The scenario's `step`."""
    seed: int
    """The scenario's `seed`."""


class DocumentHeading(DocumentVersion, SimulatedPeriod):
    """What the document of a study of one scenario begins with."""

    name: str
    """The scenario's name."""


# Totals


class LedgerTotals(EngineTotals, HeatTotals):
    """The figures that add up over modes, months and vessels, in the order of the JSON and the CSV files.

    A key that a component gives and that is not listed here is written after these.
    """

    load_kwh: float
    """The demand of the propeller shafts, the thrusters and the hotel, or that of a log's `bus`."""
    unserved_kwh: float
    """The part of the load that was not delivered."""
    unserved_inessential_kwh: float
    """The unserved energy of inessential loads."""
    unserved_essential_kwh: float
    """The unserved energy of essential loads."""
    unserved_critical_kwh: float
    """The unserved energy of critical loads."""
    shore_kwh: float
    """The energy taken at the shore meter."""
    losses_kwh: float
    """The losses in generators, gearboxes, converters, motors, shaft machines and batteries."""
    stored_kwh: float
    """The gain in the batteries' stored energy. A loss is negative."""
    battery_throughput_kwh: float
    """The energy charged plus the energy discharged, at the batteries' terminals."""
    pto_kwh: NotRequired[float]
    """The energy that shaft machines gave to the switchboards."""
    pti_kwh: NotRequired[float]
    """The energy that shaft machines gave to the shafts."""
    shore_connected_h: float
    """The time plugged in to shore power."""
    overloaded_h: float
    """The time in which some load was unserved."""
    surplus_h: float
    """The time in which gensets had to run below minimum load, or unload faster than `ramp_down`."""
    reserve_short_h: float
    """The time in which the [spinning reserve](switchboards.md#the-reserve-requirement) was not kept."""
    distance_nm: float
    """The distance sailed over ground."""
    transport_work_t_nm: NotRequired[float]
    """The cargo in tonnes times the distance over which it was carried."""
    trips: float
    """Completed passages from port to port. Out and back is two."""
    departures: float
    """Timetabled departures from the first port."""
    cancelled_departures: float
    """Departures that were cancelled for the weather."""
    dropped_departures: NotRequired[float]
    """Departures that were dropped for being too late, or for lack of power or energy."""
    slowed_passages: float
    """Passages sailed slower for lack of power or energy, in heavy weather or under `when_short: slow`."""
    time_lost_h: NotRequired[float]
    """Under `when_short: slow`, the time lost by slowing, drifting and waiting in port for power or energy."""
    late_departures: float
    """Timetabled departures that left late."""
    delay_h: float
    """The sum of the departures' delays."""
    charging_delay_h: float
    """The time by which stays were extended to charge the batteries."""
    waiting_h: float
    """The time spent waiting for a berth."""


class SocCorrectedTotals(TypedDict):
    """With every battery brought back to its initial SOC."""

    corrected_fuel_kg: float
    """The fuel, [corrected for the final SOC](model.md#corrected-figures). Compare runs on the corrected figures."""
    corrected_fuel_energy_kwh: float
    """The fuel's energy, corrected for the final SOC."""
    corrected_co2_kg: float
    """CO2 from the funnel, corrected for the final SOC."""
    corrected_shore_kwh: float
    """The shore energy, corrected for the final SOC."""


class Totals(LedgerTotals, SocCorrectedTotals):
    """A `total` or an `annual` block."""


# For tables of keys, so that the type checker still checks them.
TotalKey = Literal[
    "fuel_kg", "start_fuel_kg", "fluctuation_fuel_kg", "fuel_energy_kwh", "co2_kg", "ch4_kg", "running_h", "starts",
    "failures", "overhauls", "engine_kwh", "boiler_fuel_kg", "boiler_electricity_kwh", "heat_demand_kwh",
    "recovered_heat_kwh", "boiler_heat_kwh", "unserved_heat_kwh", "heat_short_h", "load_kwh", "unserved_kwh",
    "unserved_inessential_kwh", "unserved_essential_kwh", "unserved_critical_kwh", "shore_kwh", "losses_kwh",
    "stored_kwh", "battery_throughput_kwh", "pto_kwh", "pti_kwh", "shore_connected_h", "overloaded_h", "surplus_h",
    "reserve_short_h", "distance_nm", "transport_work_t_nm", "trips", "departures", "cancelled_departures",
    "dropped_departures", "slowed_passages", "time_lost_h", "late_departures", "delay_h", "charging_delay_h",
    "waiting_h", "corrected_fuel_kg", "corrected_fuel_energy_kwh", "corrected_co2_kg", "corrected_shore_kwh",
]  # fmt: skip


class PeriodTotals(LedgerTotals):
    time_h: float
    """The simulated time in this mode or month."""


class ModeTotals(PeriodTotals):
    mode: str
    """The operating mode."""


class MonthTotals(PeriodTotals):
    month: str
    """The month, in local time."""


class FuelFigures(TypedDict):
    """A row of a vessel's `fuels`."""

    name: str
    """The fuel's name."""
    total_kg: float
    """The mass burnt in the simulated time. The rows add up to `fuel_kg`."""
    annual_kg: float
    """The mass burnt in a year."""
    corrected_total_kg: float
    """`total_kg`, corrected for the final SOC. The rows add up to `corrected_fuel_kg`."""
    corrected_annual_kg: float
    """`annual_kg`, corrected for the final SOC."""


class ConfidenceIntervals(TypedDict):
    """The low and the high end of each figure's interval, under the keys of `Totals`."""

    level_pct: float
    """The confidence level."""
    total: dict[str, list[float]]
    """The interval of each figure of `total`, as `[low, high]`."""
    annual: dict[str, list[float]]
    """The interval of each figure of `annual`, as `[low, high]`."""


# Efficiency and ports


class EfficiencyFigures(TypedDict):
    static_pct: float | None
    """The efficiency with every component at its rating."""
    dynamic_pct: float | None
    """The energy delivered over the energy supplied."""
    corrected_pct: float | None
    """`dynamic_pct`, corrected for the final SOC."""
    charging_as_output_pct: float | None
    """The efficiency with charging counted as output, and discharging as input."""
    extended_run_pct: NotRequired[float | None]
    """The efficiency if the run went on until the batteries had their initial SOC."""
    charging_trial_pct: NotRequired[float | None]
    """The efficiency with the change of SOC valued at the fuel of a genset that only charges."""


class SubsystemFigures(TypedDict):
    name: str
    """The unit or consumer, such as `DG1` or `Propulsion`."""
    stage: str
    """The conversion stage, such as `generator` or `propulsion drive`. A chain of stages is one row."""
    input_kwh: float
    """The energy that went in. For a battery, both directions are added."""
    loss_kwh: float
    """The energy lost."""
    efficiency_pct: float | None
    """The share of the input that came out."""
    share_of_losses_pct: float
    """Its share of the losses of all rows, which include the engines."""


class BufferFigures(BatteryFigures):
    """A port's `buffer`."""

    losses_kwh: float
    """The buffer's losses."""
    stored_kwh: float
    """The gain in its stored energy. A loss is negative."""
    times_empty: float
    """How often it ran empty."""


class PortCosts(TypedDict):
    """What a port's supply costs. The vessels' `costs` include it."""

    purchases: dict[PurchaseItem, float | None]
    """The price of each part of the port's supply."""
    investment: float
    """The sum of the purchases."""
    battery_replacement: float
    """The annual cost of replacing the buffer."""


class PortFigures(TypedDict):
    name: str
    """The port's name."""
    calls: float
    """The number of calls by all vessels."""
    shore_kwh: float
    """The energy that the vessels took at the plugs."""
    peak_kw: float
    """The highest power at the plugs."""
    berths: int | None
    """The number of berths. Null if it is unlimited."""
    most_alongside: float
    """The largest number of vessels alongside at once."""
    alongside_h: float
    """The time alongside, summed over the vessels."""
    berth_use_pct: float | None
    """The time alongside as a share of the berths' time. Null if their number is unlimited."""
    waiting_h: float
    """The time that vessels waited for a berth."""
    grid_kwh: NotRequired[float]
    """The energy from the grid: `shore_kwh` plus the buffer's `losses_kwh` and `stored_kwh`."""
    corrected_grid_kwh: NotRequired[float]
    """The grid's energy, corrected for the buffer's final SOC. Costs and emissions use it."""
    grid_peak_kw: NotRequired[float]
    """The highest power from the grid."""
    buffer: NotRequired[BufferFigures | None]
    """The port's [buffer battery](shore-power.md). Null without one."""
    costs: NotRequired[PortCosts | None]
    """What the port's supply costs. The vessels' `costs` include it."""


# Emissions and regulations


class EmissionTotals(TypedDict):
    """A figure is None where any part of it is unknown."""

    sox_kg: float | None
    """SOx, as SO2. This and the figures below are null if any part is unknown."""
    nox_kg: float | None
    """NOx."""
    tank_to_wake_co2e_kg: float | None
    """CO2, CH4 and N2O from the funnel."""
    well_to_tank_co2e_kg: float | None
    """Greenhouse gases from producing and delivering the fuel."""
    grid_co2e_kg: float | None
    """Greenhouse gases from generating the shore energy."""
    well_to_wake_co2e_kg: float | None
    """The sum of tank-to-wake, well-to-tank and grid emissions."""


class EmissionFigures(TypedDict):
    total: EmissionTotals
    """The emissions in the simulated time."""
    annual: EmissionTotals
    """The emissions in a year."""
    sox_is_ceiling: bool
    """True where a fuel's sulphur content is only the legal limit."""
    nox_is_ceiling: bool
    """True where an engine's NOx is only the limit of its IMO tier."""
    missing: list[str]
    """The inputs for lack of which a figure is null."""
    unconfirmed: list[str]
    """The unconfirmed emission factors that were used."""


class Applicability(TypedDict):
    """Whether a regulation applies, or None if that is unknown. `reason` says why figures are left out."""

    applies: bool | None
    """Whether the regulation applies. For an EU rule, null if the vessel has no `eu_share` and no port has `eu`."""
    reason: str | None
    """Why it does not apply, or why its figures are null."""


class RegulationFigures(Applicability):
    unconfirmed: list[str]
    """The unconfirmed factors and readings of the regulation that were used."""


class CiiFigures(RegulationFigures):
    attained: float | None
    """Grams of CO2 per nautical mile and per GT or tonne of deadweight. It is given for an exempt ship too."""
    reference: float | None
    """The reference line for the ship's type and size."""
    required: float | None
    """The reference less the year's reduction."""
    ratio: float | None
    """The attained CII over the required CII."""
    boundaries: list[float] | None
    """The four values that separate the ratings."""
    rating: str | None
    """`A` to `E`."""


class FuelEuFigures(RegulationFigures):
    intensity_g_mj: float | None
    """Well-to-wake CO2e over the energy in scope, or over all energy if the ship is exempt."""
    limit_g_mj: float | None
    """The year's limit on the intensity."""
    energy_in_scope_mj: float | None
    """The energy that the regulation counts."""
    balance_co2e_kg: float | None
    """The energy in scope times the limit less the intensity. A deficit is negative."""
    penalty_eur: float | None
    """The penalty on the adjusted balance."""
    carried_co2e_kg: NotRequired[float | None]
    """The surplus that was banked the year before, or minus 1.1 times what was borrowed then."""
    pooled_co2e_kg: NotRequired[float | None]
    """What the vessel gets from the pool. It is negative if the vessel gives."""
    borrowed_co2e_kg: NotRequired[float | None]
    """What it borrows from the next year."""
    adjusted_balance_co2e_kg: NotRequired[float | None]
    """The balance plus what is carried, pooled and borrowed."""
    banked_co2e_kg: NotRequired[float | None]
    """The surplus that is kept for the next year."""
    shore_power_penalty_eur: NotRequired[float | None]
    """The penalty for not using shore power. The cost item `fueleu_penalty` includes it."""


class EtsFigures(RegulationFigures):
    in_scope_co2e_kg: float | None
    """The emissions that the ETS counts."""
    surrendered_pct: float | None
    """The share of them for which allowances are surrendered in that year."""
    allowances: float | None
    """The number of allowances, one for each tonne."""


class NetZeroFigures(RegulationFigures):
    draft: bool
    """Always true: the framework has not been adopted."""
    intensity_g_mj: float | None
    """Well-to-wake CO2e over all the ship's energy."""
    base_target_g_mj: float | None
    """The year's base target."""
    direct_target_g_mj: float | None
    """The year's direct compliance target, which is stricter."""
    tier_1_deficit_co2e_kg: float | None
    """The deficit between the two targets."""
    tier_2_deficit_co2e_kg: float | None
    """The deficit beyond the base target."""
    charge_usd: float | None
    """The payment for both deficits."""


class ComplianceFigures(TypedDict):
    year: int
    """The year whose limits apply."""
    cii: CiiFigures
    """The IMO's [Carbon Intensity Indicator](emissions.md#cii)."""
    fueleu: FuelEuFigures
    """[FuelEU Maritime](emissions.md#fueleu-maritime)."""
    ets: EtsFigures
    """The [EU ETS](emissions.md#eu-ets)."""
    net_zero: NotRequired[NetZeroFigures]
    """The [draft Net-Zero Framework](emissions.md#net-zero-framework-draft), only with `compliance.net_zero`."""


# Costs

OperatingItem = Literal[
    "fuel", "lubricating_oil", "shore_energy", "demand_charge", "running_hours", "starts", "overhauls",
    "stack_replacement", "carbon", "allowances", "fueleu_penalty", "net_zero_draft", "fixed",
]  # fmt: skip
VesselPurchaseItem = Literal[
    "battery", "genset", "fuel_cell", "main_engine", "shaft_machine", "tie_converter", "charger", "other"
]
PortPurchaseItem = Literal["port_charger", "grid_connection", "buffer", "port_other"]
PurchaseItem = Literal[VesselPurchaseItem, PortPurchaseItem]
CostItemName = Literal[OperatingItem, PurchaseItem, "battery_replacement"]


class UnpricedItem(TypedDict):
    item: str
    """The cost item."""
    needs: str
    """The scenario key that would price it."""


class CostFigures(TypedDict):
    """A `costs` block. An item is None where it has no price."""

    currency: str
    """The currency of all sums."""
    interest_pct: float
    """The interest rate."""
    horizon_years: float
    """The horizon."""
    annual: dict[OperatingItem, float | None]
    """The [operating costs](costs.md#operating-costs) of a year. An item is null if it has no price."""
    operating: float
    """The sum of `annual`."""
    purchases: dict[PurchaseItem, float | None]
    """The price of each part of the plant. The lump sum `investment` is under `other`."""
    investment: float
    """The sum of the purchases."""
    annuity: float
    """The investment times the annuity factor."""
    battery_replacement: float
    """The discounted replacements, less the credit for the life that is left, times the annuity factor."""
    annual_cost: float
    """`operating` + `annuity` + `battery_replacement`."""
    present_cost: float
    """The annual cost over the annuity factor."""
    unpriced: list[UnpricedItem]
    """The items that were used and have no price, or only a price for some part."""


class Appraisal(TypedDict):
    """One plant's costs against a baseline's. All are None unless both have prices."""

    annual_saving: float | None
    """The saving against the baseline in a year. This and the next three are null without prices. Where a case also
    has a `lifetime_appraisal`, its own four assume that one year repeats, with no grant."""
    extra_investment: float | None
    """The investment less the baseline's."""
    net_present_value: float | None
    """The baseline's present cost less this case's."""
    payback_years: float | None
    """The simple [payback](costs.md#one-plant-against-another). Null if it never pays back."""


class YearStanding(TypedDict):
    """The part of a year that no price enters. The battery's health and the fouling are the year's means."""

    year: int
    """The calendar year."""
    share: float
    """1, except for a last year that the horizon cuts short. Costs and fuel are for that share."""
    fuel_kg: float
    """The fuel, corrected for the final SOC."""
    shore_kwh: float
    """The shore energy, corrected for the final SOC."""
    co2_kg: float
    """CO2 from the funnel, corrected for the final SOC."""
    battery_health_pct: float | None
    """The batteries' mean state of health in the year. Null for a fleet."""
    fouling_pct: float | None
    """The hull's mean fouling in the year. Null for a fleet."""
    cii_attained: float | None
    """The attained CII. Null for a fleet."""
    cii_required: float | None
    """The required CII. Null for a fleet, and after 2030."""
    cii_rating: str | None
    """The CII rating. Null for a fleet, and after 2030."""
    fueleu_balance_co2e_kg: float | None
    """The ship's own FuelEU balance, before banking, borrowing and pooling."""
    fueleu_banked_co2e_kg: float | None
    """The FuelEU surplus that is kept for the next year."""
    fueleu_shore_power_penalty_eur: float | None
    """The part of `fueleu_penalty` that is for not using shore power."""
    ets_allowances: float | None
    """The number of EU ETS allowances."""


class LifetimeYear(YearStanding):
    """A row of a lifetime's `years`. It has each item of `costs.annual`, which is None where it has no price."""

    fuel: float | None
    """The cost of fuel. Like each item below, it is null if it has no price."""
    lubricating_oil: float | None
    """The cost of lubricating oil."""
    shore_energy: float | None
    """The cost of shore energy."""
    demand_charge: float | None
    """The ports' demand charges."""
    running_hours: float | None
    """Maintenance by running hours."""
    starts: float | None
    """Maintenance by starts."""
    overhauls: float | None
    """The overhauls that fall due."""
    stack_replacement: float | None
    """The replacements of fuel cell stacks that fall due."""
    carbon: float | None
    """The carbon price on CO2 from the funnel."""
    allowances: float | None
    """The cost of EU ETS allowances."""
    fueleu_penalty: float | None
    """The FuelEU penalties."""
    net_zero_draft: float | None
    """The payment under the draft Net-Zero Framework."""
    fixed: float | None
    """The vessel's fixed cost."""
    battery_replacement: float | None
    """The battery replacements that fall due."""
    residual_value: float
    """The residual value, which is credited in the last year."""
    cost: float
    """The sum of the items, less the residual value."""
    replacement: float
    """The part of the cost that is for replacements and overhauls."""
    replaced_after_years: float | None
    """The mean time of those replacements, from the start."""
    discounted_cost: float
    """The cost, discounted to the start."""


class LifetimeSummary(TypedDict):
    currency: str
    """The currency of all sums."""
    interest_pct: float
    """The interest rate."""
    horizon_years: float
    """The horizon."""
    investment: float
    """The sum of the purchases."""
    grant: float
    """The grant, received at the start."""
    residual_value: float
    """The residual value at the horizon."""
    present_cost: float
    """The investment less the grant, plus all discounted costs."""
    annual_cost: float
    """The even annual sum that has this present cost. Studies rank by it."""
    battery_life_years: float | None
    """The shortest life of any battery on board, allowing for wear that changes with age."""
    shortfall: str | None
    """What the plant lacks at a later age, in words. Null if it lacks nothing."""
    simulated_h: float
    """The time that was simulated at other ages."""
    unpriced: list[UnpricedItem]
    """The items that were used and have no price."""


class LifetimeFigures(LifetimeSummary):
    """A `lifetime` block."""

    unconfirmed: list[str]
    """The unconfirmed readings of the regulations that matter only after the first year."""
    years: list[LifetimeYear]
    """A row for each year of the horizon."""


class LifetimeAppraisal(Appraisal):
    """One plant's lifetime against a baseline's."""

    discounted_payback_years: float | None
    """The payback with interest. Null unless it is within the horizon."""
    internal_rate_of_return_pct: float | None
    """The interest rate at which the net present value is zero. Null if nothing extra is invested, or if no single rate
    gives zero."""
    co2_avoided_kg: float
    """The CO2 from the funnel that is avoided over the horizon."""
    cost_per_tonne_avoided: float | None
    """Minus the net present value, over the discounted tonnes of CO2 avoided. It is negative for a plant that pays."""


# A run


class SwitchboardFigures(TypedDict):
    """The energies are at the switchboard. Those of its sources are net, and add up to its load."""

    name: str
    """The switchboard's name."""
    load_kwh: float
    """The load that was served at it. The five net energies below add up to this."""
    unserved_kwh: float
    """The load that was not served."""
    gensets_kwh: float
    """The energy from its gensets."""
    batteries_kwh: float
    """The net energy from its batteries."""
    shore_kwh: float
    """The energy from the shore."""
    shaft_machines_kwh: float
    """The net energy from its shaft machines."""
    through_ties_kwh: float
    """The net energy that came in through bus ties."""
    failures: int
    """How often it was lost."""
    out_of_service_h: float
    """The time for which it was lost."""


class BusTieFigures(TypedDict):
    """Only a converter's flows are known. Forward is from the first of its switchboards to the second."""

    name: str
    """The tie's name."""
    open_h: float
    """The time for which it was open, by mode or after a failure."""
    forward_kwh: float | None
    """What a converter delivered from the first switchboard to the second. Null for a breaker."""
    backward_kwh: float | None
    """What a converter delivered from the second switchboard to the first. Null for a breaker."""
    losses_kwh: float
    """A converter's losses."""
    at_rating_h: float | None
    """The time for which a converter was at its rating. Null for a breaker."""


class ReserveFigures(TypedDict):
    lose: str
    """The failure that the reserve covers."""
    short_h: float
    """The time in which the reserve was not kept."""
    shortest_hold_min: float | None
    """The shortest time for which the batteries could have made up what the gensets lacked after that failure. It is 0
    if they could not at all. Null if they were never needed, or would last over 7 days."""


class LoggedSocFigures(TypedDict):
    """The simulated SOC less the logged one, in percentage points."""

    name: str
    """The battery's name."""
    max_error_pct: float
    """The largest difference between the simulated and the logged SOC, in percentage points, without its sign."""
    rms_error_pct: float
    """The RMS difference, in percentage points."""
    end_error_pct: float
    """The simulated less the logged SOC at the end, in percentage points."""


class VesselPerformance(TypedDict):
    """A vessel's figures before emissions and costs are added."""

    name: str
    """The vessel's name."""
    rules: str
    """Its rule set."""
    foresight: bool
    """Whether the rule set used the actual future load, which no real ship knows."""
    total: Totals
    """Its figures over the simulated time."""
    annual: Totals
    """Its figures, scaled to 365 days."""
    fuels: NotRequired[list[FuelFigures]]
    """A row for each fuel."""
    on_time_pct: float | None
    """The share of the departures that left on time."""
    longest_delay_min: float
    """The longest delay of any departure."""
    missed_departures: NotRequired[float]
    """Departures that were due and [never sailed](operations.md#timetables)."""
    longest_shortfall_s: NotRequired[float]
    """The duration of the longest shortfall of power."""
    equivalent_blackout_s: NotRequired[float]
    """The duration of a blackout that would lose as much as the worst shortfall did."""
    efficiency: EfficiencyFigures
    """The [efficiency of the whole system](model.md#system-efficiency)."""
    gensets: list[EngineFigures]
    """A row for each genset and fuel cell. Its fuel includes every fuel that it burns."""
    main_engines: list[EngineFigures]
    """A row for each main engine."""
    shaft_machines: NotRequired[list[ShaftMachineFigures]]
    """A row for each shaft machine."""
    switchboards: NotRequired[list[SwitchboardFigures]]
    """A row for each switchboard, where there are several."""
    bus_ties: NotRequired[list[BusTieFigures]]
    """A row for each bus tie."""
    reserve: NotRequired[ReserveFigures | None]
    """The spinning reserve. Null where none is kept."""
    battery: BatteryFigures | None
    """The first working battery, or else the first battery. Null without any."""
    batteries: list[BatteryFigures]
    """A row for each battery."""
    supercapacitor: SupercapacitorFigures | None
    """Null without a supercapacitor."""
    logged_soc: NotRequired[list[LoggedSocFigures]]
    """Only where `as-logged` [replays a log with SOC](from-a-log.md#a-hybrids-baseline): a row for each battery, or one
    for all."""
    rules_figures: RuleSetFigures
    """Whatever [the rule set reports](own-rules.md#the-class), which is mostly nothing. [The two-layer
    rules](rough-sea.md) give `tracking_error_kw` (the RMS of the load less the power planned for it), `forecast_errors`
    (`ahead_s` and `rms_kw`, for 1 to 20 samples ahead) and `forecast_order` (the last model's p, d and q)."""
    subsystems: list[SubsystemFigures]
    """The losses: a row for each stage that energy went through."""
    by_mode: list[ModeTotals]
    """A row for each operating mode, over the simulated time."""
    by_month: list[MonthTotals]
    """A row for each month, over the simulated time. An operation given as shares of `modes` has none."""


class WithConfidence(TypedDict, total=False):
    """Only the mean of several replications has it."""

    confidence: ConfidenceIntervals
    """Only with [replications](fleets.md#replications): the confidence intervals."""


class WithReplications(WithConfidence, total=False):
    replications: int
    """Only with replications: their number."""


class VesselFigures(VesselPerformance, WithConfidence):
    """A row of a run's `vessels`."""

    emissions: EmissionFigures
    """Its [emissions](emissions.md#the-emissions-block)."""
    compliance: ComplianceFigures | None
    """Its figures under the emission regulations. Null without the vessel's `particulars`."""
    costs: CostFigures | None
    """Its [costs](costs.md) if the simulated year repeats. Null without prices."""
    lifetime: NotRequired[LifetimeFigures | None]
    """Its costs [year by year](costs.md#year-by-year) over the horizon."""
    for_each: NotRequired[WorkRates]
    """Its annual figures per unit of work."""


class RunDocument(DocumentHeading, WithReplications):
    total: Totals
    """The figures of all vessels together, over the simulated time."""
    annual: Totals
    """The same, scaled to 365 days."""
    warnings: list[str]
    """The [warnings](results.md#warnings), as sentences."""
    emissions: EmissionFigures
    """The [emissions](emissions.md#the-emissions-block) of all vessels together."""
    costs: CostFigures | None
    """The [costs](costs.md) of all vessels if the simulated year repeats. Null without prices."""
    lifetime: NotRequired[LifetimeFigures | None]
    """The costs of all vessels, [year by year](costs.md#year-by-year) over the horizon."""
    for_each: NotRequired[WorkRates]
    """The annual corrected figures, and the `annual_cost` of `costs`, per unit of work. Time in port is included. A
    figure is null if none of that work was done, and a cost is null without prices."""
    vessels: list[VesselFigures]
    """A row for each vessel."""
    ports: list[PortFigures]
    """A row for each port."""


# Several cases against each other


class Adequacy(TypedDict):
    adequate: bool
    shortfall: str | None


class SavedAdequacy(TypedDict, total=False):
    """`Adequacy` as part of a case, which may have been saved without it."""

    adequate: bool
    """Whether the plant [can do its job](compare.md#a-plant-that-cannot-do-its-job)."""
    shortfall: str | None
    """What it lacks, in words. Null if it lacks nothing."""


class WorkRates(TypedDict):
    """Each is None where the case does none of that work."""

    fuel_per_nm_kg: float | None
    """Fuel per nautical mile."""
    fuel_per_trip_kg: float | None
    """Fuel per trip."""
    fuel_per_mwh_kg: NotRequired[float | None]
    """Fuel per MWh of load."""
    fuel_per_t_nm_g: NotRequired[float | None]
    """Fuel per tonne-mile."""
    co2_per_nm_kg: float | None
    """CO2 per nautical mile."""
    co2_per_trip_kg: float | None
    """CO2 per trip."""
    co2_per_mwh_kg: NotRequired[float | None]
    """CO2 per MWh of load."""
    co2_per_t_nm_g: NotRequired[float | None]
    """CO2 per tonne-mile."""
    shore_per_nm_kwh: float | None
    """Shore energy per nautical mile."""
    shore_per_trip_kwh: float | None
    """Shore energy per trip."""
    shore_per_mwh_kwh: NotRequired[float | None]
    """Shore energy per MWh of load."""
    shore_per_t_nm_kwh: NotRequired[float | None]
    """Shore energy per tonne-mile."""
    cost_per_mile: NotRequired[float | None]  # A key that ended in _nm would be read as a distance.
    """Cost per nautical mile."""
    cost_per_trip: NotRequired[float | None]
    """Cost per trip."""
    cost_per_mwh: NotRequired[float | None]
    """Cost per MWh of load."""
    cost_per_tonne_mile: NotRequired[float | None]
    """Cost per tonne-mile."""


WorkRateKey = Literal[
    "fuel_per_nm_kg", "fuel_per_trip_kg", "fuel_per_mwh_kg", "fuel_per_t_nm_g", "co2_per_nm_kg", "co2_per_trip_kg",
    "co2_per_mwh_kg", "co2_per_t_nm_g", "shore_per_nm_kwh", "shore_per_trip_kwh", "shore_per_mwh_kwh",
    "shore_per_t_nm_kwh", "cost_per_mile", "cost_per_trip", "cost_per_mwh", "cost_per_tonne_mile",
]  # fmt: skip


class ExcludedCase(TypedDict):
    name: str
    """The case's name."""
    reason: str | None
    """Why it cannot do its job."""


class RankingSummary(TypedDict):
    """A `ranking` block."""

    different_work: str | None
    """How the cases' [work differs](compare.md#different-work), in words. Null if they do the same work."""
    for_each: str | None
    """The unit of work that they are ranked by: `tonne-mile`, `mile`, `trip` or `MWh of load`. Null for the same
    work."""
    any_adequate: bool
    """Whether any case can do its job."""
    left_out: list[ExcludedCase]
    """The cases that cannot do their job."""
    least_fuel: str | None
    """The case with the least fuel energy. Null if no case can do its job."""
    least_cost: str | None
    """The case with the lowest annual cost over its lifetime. Null without prices, or if no case can do its job."""


# What shared functions read of a case. Any block that has these keys will do, without inheriting from them.


class AnnualCase(TypedDict):
    annual: ReadOnly[Totals]
    costs: ReadOnly[CostFigures | None]
    lifetime: ReadOnly[NotRequired[LifetimeFigures | None]]


class RankedCase(AnnualCase):
    simulated_h: ReadOnly[float]
    adequate: ReadOnly[NotRequired[bool]]
    shortfall: ReadOnly[NotRequired[str | None]]


class NamedCosts(TypedDict):
    name: ReadOnly[str]
    costs: ReadOnly[CostFigures | None]
    lifetime: ReadOnly[NotRequired[LifetimeFigures | None]]


class AppraisedCase(TypedDict):
    costs: ReadOnly[CostFigures | None]
    annual_saving: ReadOnly[float | None]
    extra_investment: ReadOnly[float | None]
    net_present_value: ReadOnly[float | None]
    payback_years: ReadOnly[float | None]


class ChartedCase(NamedCosts):
    annual: ReadOnly[Totals]
    battery: ReadOnly[BatteryFigures | None]


class BatteryLifeFigures(TypedDict):
    name: ReadOnly[str]
    capacity_kwh: ReadOnly[float]
    life_years: ReadOnly[float | None]
    has_known_life: ReadOnly[NotRequired[bool]]


def stack_life_years(engines: Iterable[EngineFigures]) -> float | None:
    """The shortest of any fuel cell."""
    return min(filter(None, (engine.get("stack_life_years") for engine in engines)), default=None)


def life_spread(figures: LifeSpread | None) -> LifeSpread:
    spread = figures or LifeSpread()
    return {"life_low_years": spread.get("life_low_years"), "life_high_years": spread.get("life_high_years")}


def battery_life_years(battery: BatteryFigures | None) -> float | None:
    return battery["life_years"] if battery else None
