"""The rule sets that can be named: those that ship, and those that installed packages register."""

from __future__ import annotations

from importlib import metadata

from voyagesim.ems.as_logged import AsLogged
from voyagesim.ems.charge_band import ChargeBand
from voyagesim.ems.charge_depleting import ChargeDepleting
from voyagesim.ems.constant_load import ConstantLoad
from voyagesim.ems.ecms import Ecms
from voyagesim.ems.ecms_mpc import EcmsMpc
from voyagesim.ems.economic import Economic
from voyagesim.ems.engines_off import EnginesOff
from voyagesim.ems.five_state import FiveState
from voyagesim.ems.load_dependent import LoadDependent
from voyagesim.ems.load_levelling import LoadLevelling
from voyagesim.ems.loss_minimising import LossMinimising
from voyagesim.ems.optimal import Optimal
from voyagesim.ems.peak_shaving import PeakShaving
from voyagesim.ems.predictive import Predictive
from voyagesim.ems.protocol import RuleSet
from voyagesim.ems.stabilise import Stabilise
from voyagesim.ems.start_stop import StartStop
from voyagesim.errors import quoted
from voyagesim.schema import one_of

ENTRY_POINT_GROUP = "voyagesim.rule_sets"

SHIPPED: dict[str, type[RuleSet]] = {
    rules.name: rules
    for rules in (
        LoadDependent,
        StartStop,
        ConstantLoad,
        Stabilise,
        LoadLevelling,
        FiveState,
        ChargeBand,
        Economic,
        Ecms,
        EcmsMpc,
        LossMinimising,
        PeakShaving,
        ChargeDepleting,
        EnginesOff,
        AsLogged,
        Predictive,
        Optimal,
    )
}


def registered() -> dict[str, metadata.EntryPoint]:
    return {each.name: each for each in metadata.entry_points(group=ENTRY_POINT_GROUP) if each.name not in SHIPPED}


def is_rule_set(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, RuleSet) and value is not RuleSet


def name_of(rules: type[RuleSet]) -> str:
    """A subclass does not go by the name of the rule set that it builds on."""
    return str(vars(rules).get("name", rules.__name__))


def rule_set(value: object) -> type[RuleSet]:
    if isinstance(value, type):
        if not issubclass(value, RuleSet):
            raise ValueError(f"{value.__name__} is no rule set. Derive it from voyagesim.RuleSet.")
        return value
    if isinstance(value, list):
        raise ValueError("takes one rule set. List those to benchmark under rule_sets.")
    if str(value) in SHIPPED:
        return SHIPPED[str(value)]
    if ":" in str(value) or str(value).endswith(".py"):
        raise ValueError(f"a scenario never runs code, so it cannot name {quoted(value)}. Give that with --rules.")
    plugins = registered()
    name = one_of(*SHIPPED, *plugins)(value)
    if name in SHIPPED:
        return SHIPPED[name]
    try:
        loaded = plugins[name].load()
    except Exception as error:
        raise ValueError(f"the installed rule set '{name}' cannot be loaded: {error!r}. Mend or remove it.") from error
    if not is_rule_set(loaded):
        raise ValueError(f"the entry point '{name}' is no subclass of voyagesim.RuleSet. Mend or remove it.")
    return type(loaded.__name__, (loaded,), {"name": name})
