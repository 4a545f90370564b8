"""The result of a calibration, and the files that it saves."""

from __future__ import annotations

from pathlib import Path

from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.scenario.yaml.write import yaml_text
from voyagesim.studies.calibrate.document import CalibrationDocument
from voyagesim.studies.calibrate.html import page

_VESSEL_FILE = "calibrated-vessel.yaml"


class Calibration(StudyResult[CalibrationDocument]):
    """What `calibrate` returns. It is read like a dict, with the keys that docs/result-keys.md lists.

    `fuel` and `speed_power` hold each fit and its errors in per cent, or None if it was not made.
    `batteries` lists each battery's fitted capacity and efficiency.
    `to_dict()["vessel"]` is the vessel block with the fitted curves, which `save` writes as calibrated-vessel.yaml.

    Example:
        >>> from pathlib import Path
        >>> import voyagesim
        >>> rows = [f"{60 * n},{100 + 10 * (n % 30)},{25 + 2 * (n % 30)}" for n in range(120)]
        >>> _ = Path("trip.csv").write_text("\\n".join(["Time (s),Power (kW),Fuel (kg/h)", *rows]))
        >>> vessel = {"architecture": "ideal", "gensets": [{"rated_power": "500 kW"}]}
        >>> log = {"file": "trip.csv", "bus": "Power", "fuel": "Fuel"}
        >>> calibration = voyagesim.calibrate({"vessel": vessel, "operation": {"log": log}})
        >>> calibration.to_dict()["vessel"]["gensets"][0]["fuel_rate"]
        {'polynomial': ['5 kg/h', '100 kg/h']}
    """

    _kind = ResultKind("calibration", lambda document: "held_out_h" in document, page, files=(_VESSEL_FILE,))

    def _yaml_files(self, folder: Path) -> dict[str, str]:
        return {_VESSEL_FILE: yaml_text(self._document["vessel"])}
