"""Users' programs keep working: every name in promised.txt stays.

To promise a new one, run `python -m tests.test_promises`. It adds lines, and never takes one away.
The lines that begin with `object` are kept by hand. They list only those members of an object that the manual offers.
"""

import dataclasses
import inspect
import json
import shlex
import tempfile
from collections import defaultdict
from pathlib import Path

import typer.main

import voyagesim
from tests.promises import offered_in_use, parameters
from voyagesim.cli import app

PROMISED = Path(__file__).with_name("promised.txt")
SCHEMA = Path(__file__).parents[1] / "docs" / "scenario.schema.json"


def python_names():
    for name in voyagesim.__all__:
        thing = getattr(voyagesim, name)
        yield "python voyagesim", name
        if inspect.isfunction(thing):
            yield from parameters(f"python {name}()", thing)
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


def offered(folder):
    return {
        *python_names(),
        *flags(typer.main.get_command(app), "voyagesim"),
        *scenario_keys(),
        *offered_in_use(folder),
    }


def must_be_promised(names):
    return {(owner, name) for owner, name in names if not owner.startswith("object ")}


def promised():
    lines = (line.split(": ", 1) for line in PROMISED.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in shlex.split(names)}


def test_all_that_is_promised_is_there_and_nothing_is_exported_by_accident(tmp_path):
    now = offered(tmp_path)
    before = promised()
    assert sorted(before - now) == [], "these are gone, which breaks users' programs"
    assert sorted(must_be_promised(now) - before) == [], "to keep these for ever, run python -m tests.test_promises"


if __name__ == "__main__":
    by_owner = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for owner, name in sorted(promised() | must_be_promised(offered(Path(scratch)))):
            by_owner[owner].append(name)
    PROMISED.write_text(
        "".join(f"{owner}: {shlex.join(names)}\n" for owner, names in by_owner.items()), encoding="utf-8"
    )
