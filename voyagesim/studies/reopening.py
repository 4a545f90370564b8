"""Opening a saved result of any study."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from voyagesim.core.arguments import checked_path
from voyagesim.core.errors import InputError
from voyagesim.report.result import AnyResult, json_name, open_result
from voyagesim.studies.benchmark.result import Benchmark
from voyagesim.studies.calibrate.result import Calibration
from voyagesim.studies.compare.result import Comparison
from voyagesim.studies.run.result import Result
from voyagesim.studies.sizing.battery.result import SizedBattery
from voyagesim.studies.sizing.gensets.result import SizedGensets
from voyagesim.studies.sweep.result import Sweep

# A document is opened as the first that it matches. A comparison has `vessels` too, so it comes before a run.
RESULT_CLASSES: tuple[type[AnyResult], ...] = (
    Comparison,
    Benchmark,
    SizedBattery,
    SizedGensets,
    Sweep,
    Calibration,
    Result,
)


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Open a result that `--out` or `save` wrote.

    Args:
        folder: The folder that holds it. If there are several results in it, give the path of one's JSON file.

    Returns:
        A `Result`, `Comparison`, `Benchmark`, `Sweep`, `Sizing` or `Calibration`, as it was saved.

    Raises:
        InputError: If there is no result or there are several, or if its files are damaged or of a newer format.

    Example:
        >>> import voyagesim
        >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
        >>> names = voyagesim.simulate(scenario).save("to-reopen")
        >>> voyagesim.load_result("to-reopen")["simulated_h"]
        8.0
    """
    return open_result(json_file(checked_path(folder, "folder")), RESULT_CLASSES)


def json_file(path: Path) -> Path:
    try:
        if path.is_file():
            return path
        found = [path / name for name in dict.fromkeys(map(json_name, RESULT_CLASSES)) if (path / name).exists()]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", file=path) from None
    if not path.is_dir():
        raise InputError("there is no such folder. Give the one that --out wrote.", file=path)
    if not found:
        raise InputError("holds no saved result, such as result.json. Give the folder that --out wrote.", file=path)
    if len(found) > 1:
        names = ", ".join(each.name for each in found)
        raise InputError(f"holds several results: {names}. Name one, as in {found[0]}.", file=path)
    return found[0]
