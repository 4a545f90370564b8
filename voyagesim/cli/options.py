"""The arguments and flags that the commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from voyagesim.cli.own_rules import named_rules
from voyagesim.cli.vary import varied
from voyagesim.errors import InputError, quoted

if TYPE_CHECKING:
    from voyagesim.scenario.loading import Scenario

_RULES = "ems.rules"

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of the tables.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FOLDER", help="Write report.html, the JSON and the CSV tables to this folder."),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Override a key, as in --set "vessel.battery.capacity=2 MWh".'),
]
Variant = Annotated[str | None, typer.Option("--variant", metavar="NAME", help="Use one of the scenario's variants.")]
Rules = Annotated[
    str | None, typer.Option("--rules", metavar="NAME", help="Another rule set: a name, or your own as file.py:Class.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B,C",
        help='Values for a key, as in --vary "operation.speed=8,10,12 kn". With decimal commas, part them with ;.',
    ),
]
Replications = Annotated[
    int, typer.Option("--replications", metavar="N", help="Run so many times, with other random numbers.")
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", min=1, max=1024, metavar="N", help="How many processes to use. Left out, all cores where that pays."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]


def loaded(
    scenario: Path,
    settings: list[str] | None,
    variant: str | None,
    out: Path | None,
    first: dict[str, Any] | None = None,
) -> Scenario:
    """The scenario as the flags have it. All that can be wrong with them is found here, before a long run."""
    changes = (first or {}) | overrides(settings)

    from voyagesim.report.atomic import check_writable
    from voyagesim.scenario.loading import load

    checked = load(scenario, changes, variant=variant)
    if out:
        check_writable(out)
    return checked


def with_rules(rules: str | None) -> dict[str, Any]:
    return {_RULES: named_rules(rules)} if rules else {}


def listed_rules(rules: list[str] | None) -> list[Any]:
    return [named_rules(name.strip()) for each in rules or () for name in each.split(",") if name.strip()]


def axes(vary: list[str] | None) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = varied(vary)
    return values | ({_RULES: list(map(named_rules, values[_RULES]))} if _RULES in values else {})


def overrides(settings: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f'{quoted(setting)} has no =. Write it as in --set "duration=30 d".', key="--set")
        pairs.pop(key.strip(), None)  # They apply in order, so one that is given again moves to the end.
        pairs[key.strip()] = value
    return pairs
