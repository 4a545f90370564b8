"""Write docs/reference.md from the models that validate a scenario. With --check, only say whether it is up to date."""

from __future__ import annotations

import argparse
import importlib
import inspect
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin
from zoneinfo import ZoneInfo

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

import voyagesim
from voyagesim import money, schema, units
from voyagesim.ems.block import Rules
from voyagesim.ems.catalogue import SHIPPED, rule_set
from voyagesim.ems.load_levelling import LoadLevellingSettings
from voyagesim.powertrain.battery import Battery
from voyagesim.powertrain.cell_efficiency import cell_curve
from voyagesim.powertrain.efficiency import Stage, chain
from voyagesim.powertrain.engine import Fluctuation
from voyagesim.powertrain.fuel_curve import FuelCurve, Polynomial
from voyagesim.powertrain.fuels import Fuel, read_fuel
from voyagesim.powertrain.genset import VariableSpeed
from voyagesim.powertrain.nox import read_nox
from voyagesim.powertrain.powertrain import Powertrain, ShoreConnection
from voyagesim.readers.log.source import Column, LogSource
from voyagesim.scenario import costs, tariff
from voyagesim.scenario.charted import RouteFile
from voyagesim.scenario.compliance import Particulars
from voyagesim.scenario.load_classes import LoadClasses
from voyagesim.scenario.spec import Spec
from voyagesim.scenario.vessel import Vessel
from voyagesim.scenario.weather import Weather
from voyagesim.schema import Model
from voyagesim.voyage.propulsion import Propulsion
from voyagesim.voyage.timetable import Timetable

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference.md"

_OPENING = """\
# Scenario reference

<!-- Written by scripts/write_reference.py. Edit the docstrings of the models, and run it again. -->

Every key of a scenario. [Scenarios](scenarios.md#values) says how to type each kind of value. Only a required key
must be given. In a heading, `N` stands for an item of a list and `NAME` for a name of your own.
"""
_READERS: dict[Any, str] = {
    schema.text: "name",
    schema.fraction: "fraction",
    schema.load_fraction: "fraction, up to 125 %",
    schema.positive_number: "number above zero",
    chain: "[efficiency](powertrain.md#efficiencies)",
    cell_curve: "[cell efficiency](powertrain.md#cells)",
    read_fuel: "[fuel's name](powertrain.md#fuels) or [block](#vesselgensetsnfuel)",
    rule_set: "[name of a rule set](ems.md#the-rule-sets)",
    read_nox: "emission for each kWh, table against load, or [tier](emissions.md#the-emissions-block)",
    money.currency: "currency",
    costs.fuel_prices: "[price](costs.md#typing-money), or table against fuel",
    tariff.tariff: "[price](costs.md#typing-money), or [table against time of day](costs.md#shore-power)",
    tariff.demand_charge: "[price](costs.md#typing-money), such as `10 EUR/kW/month`",
}
_CURVE = "fraction, table against load, or [named curve](powertrain.md#named-curves)"
# Keys with a reader of their own, whose forms their type does not tell. One that is not listed gets `_UNTOLD`.
_UNTOLD = "see its meaning"
_KEYS: dict[tuple[type[Model], str], str] = {
    (Spec, "variants"): "table of [variants](scenarios.md#variants)",
    (Vessel, "hotel_load"): "power, or table against mode",
    (Powertrain, "reserve"): "`standby-genset` or [block](#vesselreserve)",
    (Stage, "efficiency"): _CURVE,
    (FuelCurve, "efficiency"): _CURVE,
    (FuelCurve, "sfoc"): "specific fuel consumption, or table against load",
    (FuelCurve, "fuel_rate"): "table of fuel rate against load, or [block](#vesselgensetsnfuel_rate)",
    (Polynomial, "polynomial"): "list, each fuel rate",
    (Fluctuation, "extra_fuel"): "[table of tables](powertrain.md#fluctuation)",
    (VariableSpeed, "speed"): "table of shaft speed against load",
    (Battery, "cycle_life"): "number above zero, or table against depth",
    (Battery, "temperature"): "temperature",
    (LoadLevellingSettings, "schedule"): "[table of tables](ems.md#load-levelling)",
    (ShoreConnection, "stay_until"): "fraction, or `next-leg`",
    (LoadClasses, "critical"): "power, or table against mode",
    (LoadClasses, "inessential"): "fraction, or table against mode",
    (LogSource, "missing"): "number, or list of numbers",
    (Column, "unit"): "unit",
    (Fuel, "well_to_tank"): "emission for each MJ",
    (Fuel, "life_cycle"): "emission for each MJ",
    (Particulars, "gross_tonnage"): "number above zero",
    (Propulsion, "speed_power"): "table of power against speed",
    (Weather, "monthly"): "[table of months](weather.md#monthly-statistics)",
    (RouteFile, "ports"): "[list or table of ports](routes.md#ports)",
    (Timetable, "departures"): "[departures](operations.md#timetables)",
    (Timetable, "days"): "list or range of weekdays",
    (Timetable, "out_of_service"): "list, each date or [range](#from-to)",
}
_TYPES: dict[Any, str] = {
    bool: "`true` or `false`",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "path",
    date: "date",
    datetime: "date and time",
    timedelta: "time of day",
    ZoneInfo: "time zone",
}

Headings = dict[type[Model], str]


def page() -> str:
    headings = _headings()
    settings = [rules.Settings for rules in SHIPPED.values()]
    sections = [_section(headings[each], each, each.__doc__, headings) for each in headings if each not in settings]
    # Rule sets may share their settings, and still need a section each.
    sections += [_section(_rules(name), each.Settings, each.__doc__, headings) for name, each in SHIPPED.items()]
    return "\n".join([_OPENING, *sections])


def _rules(name: str) -> str:
    return f"`ems` with `rules: {name}`"


def _headings() -> Headings:
    """Every model that a user can write, in the order of the page."""
    headings: Headings = {}
    _visit(Spec, "Top level", "", headings)
    headings[Rules] = "Rules for a mode, port or leg"
    for name, rules in SHIPPED.items():
        _visit(rules.Settings, _rules(name), "ems.", headings)
    # No annotation leads to a model that only a validator uses.
    for model in _public_models():
        if _keys(model) and not any(issubclass(other, model) for other in headings) and not model.__subclasses__():
            _visit(model, f"`{{{', '.join(_keys(model))}}}`", "", headings)
    return headings


def _visit(model: type[Model], heading: str, prefix: str, headings: Headings) -> None:
    if model in headings:
        return
    # Two forms of one key may need the same keys, and each must have an anchor of its own.
    taken = anchor(heading) in map(anchor, headings.values())
    headings[model] = f"{heading} ({model.__name__})" if taken else heading
    for key, field in _keys(model).items():
        forms = dict(_models_in(field.annotation, prefix + key))
        for form, path in forms.items():
            needs = " and ".join(f"`{name}`" for name, each in _keys(form).items() if each.is_required())
            path = path.replace("monthly.N", "monthly.NAME")  # kept as a list, but typed by name
            _visit(form, f"`{path}` with {needs}" if len(forms) > 1 and needs else f"`{path}`", f"{path}.", headings)


def _models_in(annotation: Any, path: str) -> Iterator[tuple[type[Model], str]]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if _is_model(annotation):
        yield annotation, path
    below = path + {tuple: ".N", list: ".N", Sequence: ".N", dict: ".NAME", Mapping: ".NAME"}.get(origin, "")
    for part in parts[:1] if origin is Annotated else parts:
        yield from _models_in(part, below)


def _is_model(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Model)


def _public_models() -> list[type[Model]]:
    found: set[type[Model]] = set()
    for module in pkgutil.walk_packages(voyagesim.__path__, "voyagesim."):
        if not module.name.endswith("__main__"):
            found.update(filter(_is_model, vars(importlib.import_module(module.name)).values()))
    public = (model for model in found if not model.__name__.startswith("_"))
    return sorted(public, key=lambda model: (model.__module__, model.__qualname__))


def _keys(model: type[Model]) -> dict[str, FieldInfo]:
    """A bare `Any` with no docstring is filled in by the model itself, and is no key."""
    model.model_rebuild()
    fields = model.model_fields.items()
    return {field.alias or name: field for name, field in fields if field.description or field.annotation is not Any}


def _section(heading: str, model: type[Model], about: str | None, headings: Headings) -> str:
    lines = [f"## {heading}", ""]
    if about:
        lines += [inspect.cleandoc(about), ""]
    if keys := _keys(model):
        lines += ["| key | value | default | meaning |", "| --- | --- | --- | --- |"]
    for key, field in keys.items():
        named = (_KEYS[base, key] for base in model.__mro__ if (base, key) in _KEYS)
        kind = next(named, None) or _kind(field.annotation, field.metadata, headings)
        if not kind:
            print(f"Nothing tells what {model.__name__}.{key} takes. Add it to _KEYS in {__file__}", file=sys.stderr)
        cells = f"`{key}`", kind or _UNTOLD, _default(field, kind), field.description or ""
        lines.append("| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines).rstrip() + "\n"


def _kind(annotation: Any, metadata: Iterable[Any], headings: Headings) -> str:
    """The kind of value, or nothing where neither the field's reader nor its type tells."""
    reader = next((each.func for each in metadata if isinstance(each, PlainValidator)), None)
    if reader and (kind := _kind_read_by(reader)):
        return kind
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0], parts[1:], headings)
    if _is_model(annotation):
        heading = headings[annotation]
        return f"[{heading.partition('` with ')[2] or 'block'}](#{anchor(heading)})"
    if origin is Literal:
        return " or ".join(f"`{each}`" for each in parts)
    # A reader of its own takes other forms than the collection that it returns.
    if reader and not any(_models_in(annotation, "")) and origin is not None:
        return ""
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(filter(None, (_kind(p, (), headings) for p in parts if p is not NoneType))))
    if origin in (tuple, list, set, frozenset, Sequence):
        return f"list, each {item}" if (item := _kind(parts[0], (), headings)) else ""
    if origin in (dict, Mapping):
        return f"table, each {item}" if (item := _kind(parts[1], (), headings)) else ""
    return _TYPES.get(annotation, "")


def _kind_read_by(reader: Any) -> str | None:
    """`measure`, `one_of`, `between` and `whole` return closures, which still hold their arguments."""
    if reader in _READERS or not inspect.isfunction(reader):
        return _READERS.get(reader)
    held = inspect.getclosurevars(reader).nonlocals
    if "kinds" in held:
        return " or ".join(re.sub("^an? ", "", kind.name) for kind in held["kinds"])
    if {"example", "per"} <= held.keys():
        return f"[price](costs.md#typing-money), such as `{held['example']}`"
    if "choices" in held:
        return " or ".join(f"`{choice}`" for choice in held["choices"])
    if {"least", "most"} <= held.keys():
        number = "whole number" if reader.__qualname__.startswith("whole.") else "number"
        return f"{number}, {held['least']:,} to {held['most']:,}"
    return None


def _default(field: FieldInfo, kind: str) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, float) and kind.startswith("fraction"):
        return f"`{100 * value:g} %`"
    if isinstance(value, units.Quantity):
        return f"`{units.show(value)}`"
    return f"`{value}`" if isinstance(value, str | int | float) else ""


def anchor(heading: str) -> str:
    """A heading's anchor, as GitHub makes it."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if not parser.parse_args().check:
        PAGE.write_text(page(), encoding="utf-8", newline="\n")
    elif PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/reference.md is out of date. Run: python scripts/write_reference.py")


if __name__ == "__main__":
    main()
