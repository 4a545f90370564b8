"""The arguments and flags that the commands share."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from voyagesim.cli import console
from voyagesim.cli.own_rules import named_rules
from voyagesim.cli.vary import varied
from voyagesim.errors import InputError, quoted

if TYPE_CHECKING:
    from voyagesim.results.figures import Document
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


class Output(NamedTuple):
    """Where `--out` leads, if it was given, and the files that must not be overwritten there."""

    folder: Path | None
    inputs: Collection[Path] = ()

    def save(self, result: Document) -> None:
        if self.folder:
            from voyagesim.report.saving import save_result

            console.wrote(save_result(result, self.folder, self.inputs), self.folder)


def checked_output(
    out: Path | None,
    command: str,
    scenarios: Iterable[Path],
    changes: Mapping[str, Any],
    vary: Mapping[str, list[Any]] | None = None,
    more_names: Iterable[str] = (),
) -> Output:
    """All that can be wrong with the folder is found here, before a long run."""
    if out is None:
        return Output(None)

    from voyagesim.report.atomic import check_writable
    from voyagesim.report.kinds import output_names
    from voyagesim.scenario.input_files import input_files

    inputs = {file for scenario in scenarios for file in input_files(scenario, changes, vary)}
    check_writable(out, [*output_names(command), *more_names], inputs)
    return Output(out, inputs)


def loaded(scenario: Path, changes: Mapping[str, Any], variant: str | None) -> Scenario:
    from voyagesim.scenario.loading import load

    return load(scenario, changes, variant=variant)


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
