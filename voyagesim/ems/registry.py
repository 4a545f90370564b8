"""The rule sets that can be named: those that ship, and those that installed packages register."""

from __future__ import annotations

from importlib import metadata

from voyagesim.core.errors import quote
from voyagesim.core.json_schema import accepts, choice_of, with_label
from voyagesim.core.schema import choice_reader
from voyagesim.ems.protocol import RuleSet
from voyagesim.ems.rules.as_logged import AsLoggedRuleSet
from voyagesim.ems.rules.charge_band import ChargeBandRuleSet
from voyagesim.ems.rules.charge_depleting import ChargeDepletingRuleSet
from voyagesim.ems.rules.constant_load import ConstantLoadRuleSet
from voyagesim.ems.rules.ecms import EcmsRuleSet
from voyagesim.ems.rules.ecms_mpc import EcmsMpcRuleSet
from voyagesim.ems.rules.economic import EconomicRuleSet
from voyagesim.ems.rules.engines_off import EnginesOffRuleSet
from voyagesim.ems.rules.five_state import FiveStateRuleSet
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet
from voyagesim.ems.rules.load_levelling import LoadLevellingRuleSet
from voyagesim.ems.rules.loss_minimising import LossMinimisingRuleSet
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.rules.peak_shaving import PeakShavingRuleSet
from voyagesim.ems.rules.predictive import PredictiveRuleSet
from voyagesim.ems.rules.stabilise import StabiliseRuleSet
from voyagesim.ems.rules.start_stop import StartStopRuleSet

ENTRY_POINT_GROUP = "voyagesim.rule_sets"

SHIPPED_RULE_SETS: dict[str, type[RuleSet]] = {
    rules.name: rules
    for rules in (
        LoadDependentRuleSet,
        StartStopRuleSet,
        ConstantLoadRuleSet,
        StabiliseRuleSet,
        LoadLevellingRuleSet,
        FiveStateRuleSet,
        ChargeBandRuleSet,
        EconomicRuleSet,
        EcmsRuleSet,
        EcmsMpcRuleSet,
        LossMinimisingRuleSet,
        PeakShavingRuleSet,
        ChargeDepletingRuleSet,
        EnginesOffRuleSet,
        AsLoggedRuleSet,
        PredictiveRuleSet,
        OptimalRuleSet,
    )
}
# These need not be asked at a change of mode while their `guards_suffice`: their last decision then stands until a
# guard trips, a genset's status or timers change, or a mode begins with a higher load than any before it.
# That does not hold for their subclasses.
GUARDED_RULE_SETS = (
    LoadDependentRuleSet,
    StartStopRuleSet,
    ChargeDepletingRuleSet,
    ConstantLoadRuleSet,
    StabiliseRuleSet,
    FiveStateRuleSet,
    ChargeBandRuleSet,
    EconomicRuleSet,
    PeakShavingRuleSet,
    EnginesOffRuleSet,
    PredictiveRuleSet,
    OptimalRuleSet,
)


def installed_rule_sets() -> dict[str, metadata.EntryPoint]:
    return {
        each.name: each for each in metadata.entry_points(group=ENTRY_POINT_GROUP) if each.name not in SHIPPED_RULE_SETS
    }


def is_rule_set(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, RuleSet) and value is not RuleSet


def rule_set_name(rules: type[RuleSet]) -> str:
    """Its own `name`, or else that of its class. A subclass does not inherit the name."""
    return str(vars(rules).get("name", rules.__name__))


RULE_SET_NAME = with_label(
    "[name of a rule set](ems.md#the-rule-sets)", choice_of(*SHIPPED_RULE_SETS, allows_others=True)
)


@accepts(RULE_SET_NAME)
def find_rule_set(value: object) -> type[RuleSet]:
    """The class for a value of `rules`, which is a name or a class."""
    if isinstance(value, type):
        if not issubclass(value, RuleSet):
            raise ValueError(f"{value.__name__} is not a rule set. Derive it from voyagesim.RuleSet.")
        return value
    if isinstance(value, list):
        raise ValueError("takes one rule set. List those to benchmark under rule_sets.")
    if str(value) in SHIPPED_RULE_SETS:
        return SHIPPED_RULE_SETS[str(value)]
    if ":" in str(value) or str(value).endswith(".py"):
        raise ValueError(f"a scenario never runs code, so it cannot name {quote(value)}. Give that with --rules.")
    plugins = installed_rule_sets()
    name = choice_reader(*SHIPPED_RULE_SETS, *plugins)(value)
    if name in SHIPPED_RULE_SETS:
        return SHIPPED_RULE_SETS[name]
    try:
        loaded = plugins[name].load()
    except Exception as error:
        raise ValueError(f"the installed rule set '{name}' cannot be loaded: {error!r}. Fix or remove it.") from error
    if not is_rule_set(loaded):
        raise ValueError(f"the entry point '{name}' is not a subclass of voyagesim.RuleSet. Fix or remove it.")
    return type(loaded.__name__, (loaded,), {"name": name})
