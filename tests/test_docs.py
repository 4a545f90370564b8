"""The manual is true: its reference and its tables are current, its links lead somewhere and its examples run."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from typer.testing import CliRunner

import voyagesim
from scripts import gallery
from scripts.reference import result_keys
from scripts.reference.page import anchor
from tests.builders import ROOT, short_duration
from tests.manual import FENCED, PAGES, read
from voyagesim.cli import app
from voyagesim.components.conversion import named_curves
from voyagesim.components.engine.fuels import FUELS
from voyagesim.core.schema.field_docs import field_docstrings
from voyagesim.ems.registry import SHIPPED_RULE_SETS

# Their commands are long measurements.
NOT_RUN = {"performance.md", "validation.md"}
# The warnings that a tutorial sets out to provoke. It must give no others.
TAUGHT = {"fleet.md": ("departures left late", "The cases do different work")}


def prose(page: Path) -> str:
    return FENCED.sub("", read(page))


def names_in(page: str) -> set[str]:
    return set(re.findall(r"`(\w+)[`(]", read(ROOT / "docs" / page)))


def command(line: str, warnings: list[str] | None = None) -> str:
    """Returns what it prints, and adds its warnings to those given."""
    outcome = CliRunner().invoke(app, shlex.split(line, comments=True)[1:], catch_exceptions=False)
    assert outcome.exit_code == 0, f"{line}\n{outcome.output}"
    if warnings is not None:
        warnings += re.findall(r"^Warning: .*", outcome.stderr, re.MULTILINE)
    return outcome.stdout


def save(block: str, language: str) -> Path:
    """Under the name in its first line, and after what is there if that says `continued`."""
    named = re.match(r"# ([\w-]+\.\w+)(, continued)?\n", block)
    path = Path(named[1] if named else f"unnamed.{language}")
    path.write_text((read(path) if named and named[2] else "") + block, encoding="utf-8")
    return path


def try_yaml(path: Path) -> None:
    if {"vessel", "operation"} <= set(re.findall(r"^(\w+):", read(path), re.MULTILINE)):
        scenario = voyagesim.load(path)
        hours = min(scenario.duration.m_as("h"), 7 * 24)
        result = voyagesim.simulate(voyagesim.load(scenario, {"duration": f"{hours} h"}))
        assert result["warnings"] == []


def try_commands(block: str, warnings: list[str]) -> list[str]:
    """Returns the lines that they print."""
    lines = re.findall(r"^(?:\$ )?(voyagesim .*)", block.replace("\\\n", " "), re.MULTILINE)
    return [printed.rstrip() for line in lines for printed in command(line, warnings).splitlines()]


def keys_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            yield from keys_in(each)


@pytest.mark.parametrize("script", ["scripts.reference", "scripts.validation"])
def test_what_a_script_writes_is_up_to_date(script: str) -> None:
    # In a process of its own, where no test has added a rule set or a model.
    done = subprocess.run([sys.executable, "-m", script, "--check"], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr


def test_every_variant_of_every_example_runs_once_copied_out(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    for shipped in (ROOT / "scenarios").glob("*.yaml"):
        command(f"voyagesim example {shipped.stem} {shipped.stem}")
        copy = f"{shipped.stem}/{shipped.name}"
        for variant in voyagesim.load(copy).variants:
            command(f"voyagesim run {copy} --variant {variant} --set 'duration={short_duration(shipped)}'")


def test_every_fuel_and_named_curve_is_described() -> None:
    names = [*FUELS, *named_curves.ENGINES, *named_curves.STAGES, *named_curves.TWO_WAY_STAGES]
    pages = read(ROOT / "docs/powertrain.md") + read(ROOT / "docs/engines.md")
    assert [name for name in names if f"`{name}`" not in pages] == []


def test_every_rule_set_is_described() -> None:
    assert [name for name in SHIPPED_RULE_SETS if f"\n### `{name}`\n" not in read(ROOT / "docs/ems.md")] == []


def test_all_that_a_rule_set_sees_and_answers_is_described_by_a_docstring() -> None:
    parts = voyagesim.View, voyagesim.Decision, voyagesim.Law, voyagesim.Guards
    fields = [(part, name) for part in parts for name in part._fields]
    assert [name for part, name in fields if (part.__name__, name) not in field_docstrings(part.__module__)] == []


def test_every_key_of_a_benchmark_is_described() -> None:
    ferry = voyagesim.load(ROOT / "scenarios/harbour-ferry.yaml", {"duration": "1 h"})
    document = voyagesim.benchmark(ferry, ["load-levelling"], rank="co2").to_dict()
    assert {*document, *document["optimum"]} - names_in("result-keys.md") == set()


def test_the_contents_list_every_page() -> None:
    contents = read(ROOT / "docs/README.md")
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES if page.name != "README.md"]
    assert [page for page in pages if f"]({page}) |" not in contents] == []


def test_the_api_page_lists_every_public_name() -> None:
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)", read(ROOT / "docs/site/api.rst"), re.M)) == voyagesim.__all__


def test_the_gallery_shows_every_example() -> None:
    assert read(ROOT / "docs/examples.md") == gallery.page_text(), "run python -m scripts.gallery"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page: Path) -> None:
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, fragment = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if fragment:
            assert fragment in map(anchor, re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)), link


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in NOT_RUN], ids=lambda page: page.name)
def test_examples_run(page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())  # --rules adds its file's folder.
    command("voyagesim example harbour-ferry ferry")
    names: dict[str, Any] = {"__name__": "__main__"}
    warnings: list[str] = []
    for language, block in FENCED.findall(read(page)):
        if language == "yaml":
            try_yaml(save(block, language))
        elif language == "csv":
            save(block, language)
        elif language == "python":
            exec(compile(block, save(block, language), "exec"), names)
        elif language == "sh":
            try_commands(block, warnings)
        elif language == "console":
            printed = try_commands(block, warnings) + warnings
            shown = [line for line in block.replace("\\\n", " ").splitlines() if line and not line.startswith("$ ")]
            assert [line for line in shown if line not in printed] == [], "\n".join(printed)
    assert [each for each in warnings if "no effect" in each] == []
    if page.parent.name == "tutorials":
        assert [each for each in warnings if not any(words in each for words in TAUGHT.get(page.name, ()))] == []


def test_every_result_and_public_name_is_described() -> None:
    ferry = voyagesim.load(ROOT / "scenarios/harbour-ferry.yaml", {"duration": "1 h"})
    assert set(keys_in(voyagesim.simulate(ferry).to_dict())) - names_in("result-keys.md") == set()
    assert set(voyagesim.__all__) - names_in("results.md") == set()


def test_every_key_of_a_document_is_described_by_a_docstring() -> None:
    keys = (key for block in result_keys.block_headings() for key in result_keys.keys_of(block))
    assert {f"{key.owner.__name__}.{key.name}" for key in keys if not key.meaning} == set()
