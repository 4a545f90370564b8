"""The rules of CONTRIBUTING.md that no linter checks."""

import ast
import doctest
import graphlib
import inspect
import re
import shutil
from collections import Counter
from pathlib import Path

import grimp
import pytest

import voyagesim

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "voyagesim"


def test_no_two_classes_share_a_name():
    nodes = (node for path in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes())))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    # Every rule set has an attribute of this name.
    assert [name for name, count in names.items() if count > 1 and name != "Settings"] == []


def test_no_import_cycle_runs_through_a_package_init():
    """import-linter looks for cycles among siblings only."""
    graph = grimp.build_graph("voyagesim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # It raises at a cycle.
    assert len(order) == len(graph.modules)


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_page_names_exist(page):
    paths = {
        path.relative_to(ROOT).as_posix()
        for top in ("voyagesim", "tests", "scripts")
        for path in (ROOT / top).rglob("*")
    }
    named = re.findall(r"`([\w/]+\.(?:py|txt|yaml)|[\w/]+(?=/`))", (ROOT / page).read_text(encoding="utf-8"))
    assert len(named) > 20
    missing = [name for name in named if not any(f"/{path}".endswith(f"/{name}") for path in paths)]
    assert [name for name in missing if not (ROOT / name).exists()] == []


def public_members(owner):
    for name, member in inspect.getmembers(owner):
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if not name.startswith("_") and inspect.isfunction(function) and function.__module__.startswith("voyagesim"):
            yield function


@pytest.mark.parametrize("name", voyagesim.__all__)
def test_a_public_name_documents_its_arguments_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    for folder in ("scenarios", "routes"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    thing = getattr(voyagesim, name)
    assert ">>>" in (thing.__doc__ or "")
    functions = [thing] if inspect.isfunction(thing) else list(public_members(thing))
    for function in functions:
        text = inspect.getdoc(function)
        assert text, function
        arguments = [each for each in inspect.signature(function).parameters if each != "self"]
        assert [each for each in arguments if not re.search(rf"\b{each}:", text)] == [], function
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for each in {thing, *functions}:
        names = {"voyagesim": voyagesim, name: thing}
        runner.run(doctest.DocTestParser().get_doctest(inspect.getdoc(each), names, each.__qualname__, None, None))
    assert runner.failures == 0
