"""The arguments and flags that the commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from voyagesim.cli.vary import varied as varied
from voyagesim.errors import InputError, quoted

if TYPE_CHECKING:
    from voyagesim.scenario.loading import Scenario

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of the tables.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="FOLDER", help="Write report.html, the JSON and CSV tables there.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Override a key, as in --set "vessel.battery.capacity=2 MWh".'),
]
Variant = Annotated[str | None, typer.Option("--variant", metavar="NAME", help="One of the scenario's variants.")]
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
    typer.Option("--jobs", min=1, max=1024, metavar="N", help="Processes. Left out, all cores where that pays."),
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


def overrides(settings: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f'{quoted(setting)} has no =. Write it as in --set "duration=30 d".', key="--set")
        pairs.pop(key.strip(), None)  # They apply in order, so one that is given again moves to the end.
        pairs[key.strip()] = value
    return pairs
