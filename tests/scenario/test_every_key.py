"""Every key of the schema either changes the result or is named in a warning, and never both.

every_key.yaml holds small scenarios, in which `A | B` is a trial: the scenario is run with A, and again with B.
A key that is added to the schema fails here until one of those trials shows its effect.
"""

import copy
import functools
import json
import re
from pathlib import Path

import pytest
import yaml

from scripts.reference.json_schema import definitions
from scripts.reference.page import inner_blocks
from tests.readers.logs import workbook
from tests.samples import ais, ais_rows, crossing, gtfs, rtz
from tests.scenario.blocks import block_models
from voyagesim import InputError, load, simulate
from voyagesim.core.units import Quantity
from voyagesim.ems.registry import SHIPPED_RULE_SETS
from voyagesim.ems.spec import RuleSetSpec
from voyagesim.scenario.blocks.sizing import SizingSpec
from voyagesim.scenario.blocks.uncertain import InputRange
from voyagesim.scenario.loading import resolve
from voyagesim.scenario.plausibility.input_values import find_input_values, parse_value
from voyagesim.scenario.spec import ScenarioSpec

BOOK = yaml.safe_load(Path(__file__).with_name("every_key.yaml").read_text(encoding="utf-8"))
SCENARIOS = BOOK["scenarios"]
# `A |! B`: with B the scenario is refused, which also shows that the key counts.
TRIAL = re.compile(r"(.*) \|(!?) (.*)")
NEVER_IN_A_RUN = {
    "ScenarioSpec.variants": "used by --variant and by compare",
    "ScenarioSpec.uncertain": "used by compare --samples",
    "ScenarioSpec.sizing": "used by size",
    "VesselEmsSpec.rule_sets": "used by benchmark",
    "LogSource.fuel": "used by calibrate",
    "LogSource.fuel_includes_boiler": "used by calibrate",
    "AisSource.max_gap": "decides which intervals are warned of",
    "FuelColumn.unit": "used by calibrate",
    "OptimalSettings.time_limit": "goes by the computer's clock; see test_optimal.py",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    slower = [(2 * minute, miles, knots / 2) for minute, miles, knots in crossing()]
    files = BOOK["files"] | {
        "track.csv": ais(crossing(), "danish", ais_rows(slower, "danish", mmsi=257000002, name="GULL")),
        "route.rtz": rtz(
            schedules='<schedule id="1"><manual><scheduleElement waypointId="3" speed="7"/></manual></schedule>'
        ),
        "round.zip": gtfs(),
        "feed.zip": gtfs(trips="route_id,service_id,trip_id,block_id\nF,W,out,1\nF,W,back,2"),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    sheets = {name: [["Time (s)", "Load (kW)"], [0, kw], [60, kw]] for name, kw in (("One", 100), ("Two", 200))}
    workbook(folder / "log.xlsx", **sheets)
    return folder


def leaves(node, at=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from leaves(node[key], (*at, key))
    else:
        yield at, node


def put(tree, at, value):
    *parents, key = at
    block = functools.reduce(lambda node, part: node[part], parents, tree)
    if value is None:
        del block[key]
    else:
        block[key] = value


def written(name):
    """A scenario's keys. It may be `like` another, with some dotted keys `set`."""
    entry = json.loads(json.dumps(SCENARIOS[name]))  # so that aliases share nothing
    if "like" not in entry:
        return entry
    tree = written(entry["like"])
    for key, value in entry["set"].items():
        put(tree, [int(part) if part.isdigit() else part for part in key.split(".")], value)
    return tree


def trials(tree):
    return {at: match for at, value in leaves(tree) if isinstance(value, str) and (match := TRIAL.fullmatch(value))}


def dotted(at):
    return ".".join(map(str, at))


def is_under(at, keys):
    return f"{dotted(at)}.".startswith(tuple(f"{key}." for key in keys))


def named_as_unused(warnings):
    lists = [match[1] for each in warnings if (match := re.match(r"(.*?)(?: \(with .*\))? ha(?:s|ve) no effect", each))]
    return [key for each in lists for key in re.split(", | and ", each)]


def differs(one, other):
    """In all but the remarks, and the seed, which is only repeated."""
    if one == other:
        return False
    if isinstance(one, dict) and isinstance(other, dict):
        keys = (one.keys() | other.keys()) - {"warnings", "seed", "unpriced"}
        return any(differs(one.get(key, ...), other.get(key, ...)) for key in keys)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) != len(other) or any(map(differs, one, other))
    return True


@functools.cache
def outcomes(name, folder):
    """For each trial, whether it changed the result and whether a warning named its key."""
    tree = written(name)
    found = trials(tree)
    for at, match in found.items():
        put(tree, at, match[1])
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = simulate(load(tree))
        unused, before, done = named_as_unused(result["warnings"]), result._document, {}
        # A scenario that is like another repeats only the trials that it sets or asks for, and those it warns of.
        entry = SCENARIOS[name]
        asked = [*entry["set"], *entry.get("try", ())] if "like" in entry else list(tree)
        for at, match in found.items():
            if is_under(at, [*asked, *unused]):
                put(changed := copy.deepcopy(tree), at, match[3])
                if match[2]:
                    with pytest.raises(InputError):
                        load(changed)
                done[at] = bool(match[2]) or differs(simulate(changed)._document, before), is_under(at, unused)
    return done


@pytest.mark.parametrize("name", SCENARIOS)
def test_to_dict_loads_again_when_every_quantity_is_given_in_base_units(name, folder, monkeypatch):
    """Such a unit, as 1/s or kg/J, often fits several kinds of value, and can be typed for none."""
    monkeypatch.chdir(folder)
    tree = written(name)
    for at, match in trials(tree).items():
        put(tree, at, match[1])
    original = resolve(tree)
    for each in find_input_values(original.spec, original.tree):
        value = parse_value(each.typed, each.usual, each.field)
        if isinstance(value, Quantity) and not each.is_table_key:
            put(tree, each.at, value.to_base_units())
    again = resolve(load(tree).to_dict())
    before, after = ([each.value for each in find_input_values(one.spec, one.tree)] for one in (original, again))
    assert after == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("name", SCENARIOS)
def test_key_either_changes_the_result_or_is_warned_of(name, folder):
    done = outcomes(name, folder)
    assert done
    wrongly_warned_of = [dotted(at) for at, outcome in done.items() if all(outcome)]
    silently_ignored = [dotted(at) for at, outcome in done.items() if not any(outcome)]
    assert not wrongly_warned_of + silently_ignored, f"{wrongly_warned_of=}, {silently_ignored=}"


DEFINITION_NAMES = {rules.Settings: name for name, rules in SHIPPED_RULE_SETS.items()}


def models_in(schema):
    return [block_models()[name] for name, _ in inner_blocks(schema, "")]


def declared(model):
    """Each key of a model with its JSON Schema, under the name of the class that first declares it."""
    for key, schema in definitions()[DEFINITION_NAMES.get(model, model.__name__)]["properties"].items():
        owner = next(
            base
            for base in reversed(model.__mro__)
            if key in {field.alias or name for name, field in getattr(base, "__pydantic_fields__", {}).items()}
        )
        yield key, f"{owner.__name__}.{key}", schema


def schema_keys():
    models, found = [ScenarioSpec, *(rules.Settings for rules in SHIPPED_RULE_SETS.values())], set()
    for model in models:
        for _, name, form in declared(model):
            found.add(name)
            models += [
                inner for inner in models_in(form) if inner not in models and inner not in (SizingSpec, InputRange)
            ]
    return found


def keys_along(node, at, models):
    """The schema's keys on the way to a value."""
    if not at:
        return
    for model in models if isinstance(node, dict) else ():
        keys = list(declared(model))
        if issubclass(model, RuleSetSpec):
            keys += declared(SHIPPED_RULE_SETS[node.get("rules", "load-dependent").split(" |")[0]].Settings)
        if node.keys() <= {key for key, _, _ in keys}:
            name, form = next((name, form) for key, name, form in keys if key == at[0])
            yield name
            yield from keys_along(node[at[0]], at[1:], list(models_in(form)))
            return
    yield from keys_along(node[at[0]], at[1:], models)  # a list, or a table of names


def test_every_key_of_the_schema_is_shown_to_have_an_effect(folder):
    shown = set()
    for name in SCENARIOS:
        tree = written(name)
        for at, (has_effect, _) in outcomes(name, folder).items():
            shown.update(keys_along(tree, at, [ScenarioSpec]) if has_effect else ())
    untried = sorted(schema_keys() - shown - NEVER_IN_A_RUN.keys())
    assert not untried, f"Add a trial of each to every_key.yaml, and its needs to scenario/unused_keys/: {untried}"
