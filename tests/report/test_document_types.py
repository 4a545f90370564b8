"""Real documents, today's and saved ones, have the keys and types that their TypedDicts declare, and no others."""

import inspect
import json
import types
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import (
    Any,
    Literal,
    NotRequired,
    Required,
    TypedDict,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

import pytest

import voyagesim
from tests.builders import ROOT
from tests.report import results
from voyagesim.components.shore.totals import ShoreBalance
from voyagesim.report.result import report_data
from voyagesim.results.types import TotalKey, Totals, WorkRateKey, WorkRates
from voyagesim.studies.run.html import page as run_page

SAVED = Path(__file__).parent / "saved"
PARTICULARS = {"vessel.particulars": {"type": "ro-ro passenger", "gross_tonnage": 25000, "eu_share": "100 %"}}
MORE_KINDS = {
    "replicated fleet": lambda _: voyagesim.replicate(results.fleet(), 2, jobs=1),
    "replicated comparison": lambda _: voyagesim.compare(results.hybrid(), results.fleet(), replications=2, jobs=1),
    "regulations": lambda _: voyagesim.simulate(voyagesim.load(results.hybrid(), PARTICULARS)),
    "supercapacitor": lambda _: voyagesim.simulate(
        voyagesim.load(ROOT / "scenarios/rough-sea.yaml", {"duration": "10 s"})
    ),
}


def type_errors(value, hint, path="$"):
    """For a value read from JSON. Before Python 3.12, pydantic cannot validate the TypedDicts of `typing`."""
    origin = get_origin(hint) or hint
    arguments = get_args(hint)
    if origin in (Any, object):
        return []
    if origin in (NotRequired, Required):
        return type_errors(value, arguments[0], path)
    if origin in (Union, types.UnionType):
        options = [each for each in arguments if (each is types.NoneType) == (value is None)] or arguments
        return min((type_errors(value, each, path) for each in options), key=len)
    if is_typeddict(hint) and isinstance(value, dict):
        hints = get_type_hints(hint, include_extras=True)
        required = [key for key in hint.__required_keys__ if get_origin(hints[key]) is not NotRequired]
        errors = [f"{path}.{key} is missing" for key in required if key not in value]
        errors += [f"{path}.{key} is not declared" for key in value if key not in hints]
        parts = [(value[key], hints[key], f"{path}.{key}") for key in value if key in hints]
        return errors + [error for part in parts for error in type_errors(*part)]
    if origin in (dict, Mapping) and isinstance(value, dict):
        parts = [
            part for key in value for part in zip((key, value[key]), arguments, [f"{path}.{key}"] * 2, strict=True)
        ]
    elif origin in (list, Sequence) and isinstance(value, list):
        parts = [(each, arguments[0], f"{path}[]") for each in value]
    elif inspect.isclass(origin) and issubclass(origin, tuple) and isinstance(value, list):
        hints = arguments or get_type_hints(hint).values()
        parts = [(each, own, f"{path}[]") for each, own in zip(value, hints, strict=True)]
    else:
        fits = value in arguments if origin is Literal else type(value) in ((int, float) if hint is float else (hint,))
        return [] if fits else [f"{path} is {type(value).__name__}, not {getattr(hint, '__name__', hint)}"]
    return [error for part in parts for error in type_errors(*part)]


def result_type_errors(result):
    """The types are those that the study's page takes: of the document, and of the report data."""
    page = run_page if isinstance(result, voyagesim.Result) else result._kind.page  # A run imports its page late.
    hints = [get_type_hints(page)[name] for name in inspect.signature(page).parameters]
    assert all(map(is_typeddict, get_args(hints[0]) or hints[:1]))  # A battery sizing has one of two documents.
    values = json.loads(json.dumps([result.to_dict(), report_data(result)]))
    return sorted({error for value, hint in zip(values, hints, strict=True) for error in type_errors(value, hint)})


@pytest.mark.parametrize("kind", results.KINDS | MORE_KINDS)
def test_document_and_report_data_match_their_types(kind, tmp_path):
    assert result_type_errors((results.KINDS | MORE_KINDS)[kind](tmp_path)) == []


@pytest.mark.parametrize("saved", sorted(SAVED.glob("*/*")), ids=lambda path: f"{path.parent.name}-{path.name}")
def test_saved_result_matches_todays_types(saved):
    assert result_type_errors(voyagesim.load_result(saved)) == []


def test_type_errors_finds_missing_undeclared_and_mistyped_keys():
    class Row(TypedDict):
        name: str
        fuel_kg: float | None
        note: NotRequired[str]

    assert type_errors([{"name": "a", "fuel_kg": None}], list[Row]) == []
    assert type_errors([{"fuel_kg": "1", "co2_kg": 3}], list[Row]) == [
        "$[].name is missing",
        "$[].co2_kg is not declared",
        "$[].fuel_kg is str, not float",
    ]


@pytest.mark.parametrize(("keys", "block"), [(TotalKey, Totals), (WorkRateKey, WorkRates)])
def test_key_literal_lists_the_keys_of_its_block(keys, block):
    assert get_args(keys) == tuple(block.__annotations__)


def test_new_total_of_a_component_reaches_the_document_undeclared(monkeypatch):
    """Each of the two vessels gives 5 kWh over 47 h."""
    totals = ShoreBalance.totals
    monkeypatch.setattr(ShoreBalance, "totals", lambda self: totals(self) | {"solar_kwh": 5.0})
    result = voyagesim.replicate(results.fleet(), 2, jobs=1)
    assert result["vessels"][0]["total"]["solar_kwh"] == 5
    assert result["annual"]["solar_kwh"] == pytest.approx(10 * 8760 / 47)
    assert result["confidence"]["total"]["solar_kwh"] == [10, 10]
    assert "solar_kwh" in result.by_mode
