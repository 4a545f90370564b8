"""Users' programs keep working: every name in promised.txt stays.

To promise a new one, run `python -m tests.test_promises`. It adds lines, and never takes one away.
"""

import dataclasses
import inspect
import json
import tempfile
from collections import defaultdict
from pathlib import Path

import typer.main

import voyagesim
from tests.report.results import KINDS
from voyagesim.cli import app

PROMISED = Path(__file__).with_name("promised.txt")
SCHEMA = Path(__file__).parents[1] / "docs" / "scenario.schema.json"
# The keys below these are a user's own words, or a piece of a scenario.
NOT_OURS = ("values", "settings", "vessel", "fuel_rate")


def python_names():
    for name in voyagesim.__all__:
        thing = getattr(voyagesim, name)
        yield "python voyagesim", name
        if inspect.isfunction(thing):
            # A place in the list is promised too, where an argument can be given by it.
            for place, each in enumerate(inspect.signature(thing).parameters.values()):
                yield f"python {name}()", each.name + f"@{place}" * (each.kind != each.KEYWORD_ONLY)
            continue
        fields = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = [key for base in thing.__mro__ if base.__module__.startswith("voyagesim") for key in vars(base)]
        yield from ((f"python {name}", key) for key in {*fields, *own} if not key.startswith("_"))


def flags(command, words):
    for each in command.params:
        yield from ((f"command {words}", flag) for flag in each.opts if flag.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield f"command {words}", name
        yield from flags(inner, f"{words} {name}")


def scenario_keys():
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    for name, block in {"top": schema, **schema["definitions"]}.items():
        yield from ((f"scenario {name}", key) for key in block.get("properties", ()))


def result_keys(node, at):
    if isinstance(node, list):
        for each in node:
            yield from result_keys(each, at)
    elif isinstance(node, dict):
        for key, value in node.items():
            yield at, key
            if key not in NOT_OURS:
                yield from result_keys(value, f"{at}.{key}")


def offered(folder):
    names = {*python_names(), *flags(typer.main.get_command(app), "voyagesim"), *scenario_keys()}
    for kind, make in KINDS.items():
        names.update(result_keys(make(folder).to_dict(), f"result {kind}"))
    return names


def promised():
    lines = (line.split(": ") for line in PROMISED.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in names.split()}


def test_all_that_is_promised_is_there_and_nothing_is_exported_by_accident(tmp_path):
    now, before = offered(tmp_path), promised()
    assert sorted(before - now) == [], "these are gone, which breaks users' programs"
    assert sorted(now - before) == [], "to keep these for ever, run python -m tests.test_promises"


if __name__ == "__main__":
    by_owner = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for owner, name in sorted(promised() | offered(Path(scratch))):
            by_owner[owner].append(name)
    PROMISED.write_text("".join(f"{owner}: {' '.join(names)}\n" for owner, names in by_owner.items()), encoding="utf-8")
