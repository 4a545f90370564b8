"""The product as a user gets it: from a wheel, far from the checkout, and quick to answer."""

import json
import os
import re
import shlex
import shutil
import stat
import subprocess
import sys

import pytest
import typer.main
from numba.core.caching import UserProvidedCacheLocator

from tests.builders import ROOT, child_environment, short_duration
from tests.report.conftest import open_report, tab  # noqa: F401
from voyagesim.cli import app

NUMERIC_STACK = {"numpy", "numba", "pandas", "scipy", "pint", "pyproj", "simpy"}
# One process gives all the commands, so that the package is imported once.
GIVE_COMMANDS = """
import json, os, sys
from importlib.metadata import distribution

main = distribution("voyagesim").entry_points["voyagesim"].load()
for arguments in json.loads(sys.argv[1]):
    if arguments[0] == "cd":
        os.chdir(arguments[1])
        continue
    sys.argv = ["voyagesim", *arguments]
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, arguments
print(json.dumps({"package": sys.modules["voyagesim"].__file__, "modules": list(sys.modules)}))
"""
COMPILE = """
from voyagesim.cli.console import progress_bar
from voyagesim.core.compiling import compiled_and_cached, compiled_with_short_loops
from voyagesim.core.lookup import clamp

with progress_bar("Trying"):
    for way in (compiled_and_cached, compiled_with_short_loops):
        function = way(clamp)
        assert function(3.0, 0.0, 1.0) == 1 and function.stats.cache_path is None
"""
WRITE = "import pathlib, sys; pathlib.Path(sys.argv[1], 'trial').touch()"
# Five examples answer a client's question with the commands in their opening comment. For each command: what shortens
# it, and what its report must open with.
STUDIES = {
    # Power goes with the cube of speed: 11 kn saves 23 % of the main engine's fuel for 7 % fewer voyages than 12.5 kn.
    "bulk-carrier": [(["operation.round_trips=1"], "11-kn")],
    # A winter's call takes about 210 kWh, of which the grid gives 38. A worn buffer of 200 kWh can give only 120.
    "electric-ferry": [
        (
            [
                "duration=28 d",
                "step=10 s",
                "vessel.hotel_load=120 kW",
                "vessel.hotel_factor=null",
                "operation.timetables.0=null",
                "sizing.battery.capacity=700 kWh",
                "sizing.battery.shore={buffer: [200 kWh, 500 kWh]}",
            ],
            "buffer 500 kWh",
        )
    ],
    # At 16.5 kn four engines are below half load, where they burn 6 % more gas and slip more methane than two.
    "ro-pax": [(["duration=4 d"], "two-engines")],
    # Two gensets fewer on DP save about 150 t a year for nothing. The batteries save 60 t more, for 1.8 MEUR.
    "supply-vessel": [([], "fewer-gensets")],
    # Its three plants cost the same within 1 %, so no winner is expected.
    "tug": [
        (["duration=1 d"], "hybrid"),
        (["duration=1 d", "sizing.battery.capacity=500 kWh", "sizing.battery.confirm=false"], "500 kWh"),
    ],
}
# The bulk carrier's speeds carry unlike amounts, and the ferry's range is cut short above.
EXPECTED_WARNINGS = "do different work|upper end of sizing.battery.shore.buffer"


def python(*arguments, before=(), check=True, **options):
    done = subprocess.run([*before, sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert not (check and done.returncode), done.stderr
    return done


def give(commands, **options):
    """Returns what they printed, and what the process had imported by their end."""
    done = python("-c", GIVE_COMMANDS, json.dumps(commands), **options)
    printed, _, imported = done.stdout.rstrip().rpartition("\n")
    return printed + done.stderr, json.loads(imported)


def study_commands(shipped):
    """Those of its opening comment, shortened."""
    lines = re.findall(r"^#   voyagesim (.+)$", shipped.read_text(encoding="utf-8"), re.MULTILINE)
    return [
        [*shlex.split(line), "--jobs=1", *(f"--set={each}" for each in keys)]
        for line, (keys, _) in zip(lines, STUDIES[shipped.stem], strict=True)
    ]


def paths_to(command, path=()):
    yield path
    for name, below in getattr(command, "commands", {}).items():
        yield from paths_to(below, (*path, name))


def let_write(folder, allowed):
    for path in (folder, *folder.rglob("*")):
        mode = path.stat().st_mode
        path.chmod(mode | stat.S_IWUSR if allowed else mode & ~0o222)


@pytest.fixture
def bound_by_modes():
    """What to put before a command, so that it cannot write where a file's mode forbids it."""
    if os.name != "posix":
        pytest.skip("only POSIX denies writing to a folder by its mode")
    if os.geteuid() != 0:
        return []
    without_override = ["setpriv", "--inh-caps=-dac_override", "--bounding-set=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*without_override, "true"], capture_output=True).returncode:
        pytest.skip("root writes anywhere, and setpriv (util-linux) cannot take that right away here")
    return without_override


@pytest.fixture
def read_only(tmp_path):
    """A folder with the wheel installed in `site`, and an empty `home`."""
    folder = tmp_path / "read-only"
    (folder / "home").mkdir(parents=True)
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    wheel = next(tmp_path.glob("*.whl"))
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", folder / "site", wheel)
    let_write(folder, False)
    yield folder
    let_write(folder, True)


def link_to_machine_code(site, cache):
    """Lets the installed package share the checkout's, so that the suite compiles the same sources only once."""
    cache.mkdir()
    for file in site.glob("voyagesim/**/__init__.py"):
        (shared := ROOT / file.parent.relative_to(site) / "__pycache__").mkdir(exist_ok=True)
        (cache / UserProvidedCacheLocator.get_suitable_cache_subpath(str(file))).symlink_to(shared)


def test_examples_run_and_answer_from_a_wheel_that_is_installed_read_only(bound_by_modes, read_only, tmp_path, request):
    site, home = read_only / "site", read_only / "home"
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    environment = inherited | {"PYTHONPATH": str(site), "HOME": str(home)}
    options = {"before": bound_by_modes, "cwd": home, "env": environment}
    for folder in (site / "voyagesim", home):
        assert "PermissionError" in python("-c", WRITE, folder, check=False, **options).stderr
    assert "Compiling" in python("-c", COMPILE, **options).stderr, "it compiles where no cache can be written"
    link_to_machine_code(site, tmp_path / "cache")
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    copies = {path: tmp_path / path.stem / path.name for path in sorted((ROOT / "scenarios").glob("*.yaml"))}
    commands, answers = [], {}
    for shipped, copy in copies.items():
        commands.append(["example", shipped.stem, str(copy.parent)])
        commands.append(["run", str(copy), f"--set=duration={short_duration(shipped)}", f"--out={copy.parent / 'out'}"])
        if shipped.stem in STUDIES:
            commands.append(["cd", str(copy.parent)])
            for command, (_, answer) in zip(study_commands(shipped), STUDIES[shipped.stem], strict=True):
                commands.append(command)
                answers[copy.parent / command[command.index("--out") + 1]] = answer
    _, imported = give(commands, **options)

    assert imported["package"].startswith(str(site))
    assert copies
    for copy in copies.values():
        total = json.loads((copy.parent / "out/result.json").read_text(encoding="utf-8"))["total"]
        assert total["load_kwh"] > 0, copy.name
        assert (copy.parent / "out/report.html").stat().st_size > 1e6, "the charting library is inlined"
        assert copy.stat().st_mode & stat.S_IWUSR, "a copy is there to be edited"

    assert {folder.parent.name for folder in answers} == set(STUDIES)
    for folder in answers:
        (document,) = (path for name in ("comparison.json", "sizing.json") if (path := folder / name).exists())
        warnings = json.loads(document.read_text(encoding="utf-8"))["warnings"]
        assert [each for each in warnings if not re.search(EXPECTED_WARNINGS, each)] == [], folder
    open_folder = request.getfixturevalue("open_report")  # Last, as it skips the test where there is no browser.
    for folder, answer in answers.items():
        assert answer in open_folder(folder).page.locator(".verdict > p").inner_text(), folder


def test_no_help_imports_the_numeric_stack(tmp_path):
    commands = [[*path, "--help"] for path in paths_to(typer.main.get_command(app))]
    assert ["size", "battery", "--help"] in commands
    printed, imported = give([*commands, ["--version"]], cwd=tmp_path, env=child_environment())
    assert printed.count("Usage:") == len(commands)
    assert NUMERIC_STACK & set(imported["modules"]) == set()
