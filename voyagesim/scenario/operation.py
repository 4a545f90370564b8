"""The forms that an operation may take, with the files that they name."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.scenario.charted import charted_service
from voyagesim.scenario.logged import Logged
from voyagesim.scenario.mode_shares import ModeShares
from voyagesim.scenario.scheduled import Scheduled
from voyagesim.scenario.tracked import Tracked
from voyagesim.voyage.profile import Profile
from voyagesim.voyage.service import Service

Operation = Service | Profile | Logged | Tracked | Scheduled | ModeShares
_FORMS: dict[str, type[Operation]] = {
    "route": Service,
    "profile": Profile,
    "log": Logged,
    "ais": Tracked,
    "gtfs": Scheduled,
    "modes": ModeShares,
}


def operation(block: object) -> Operation:
    forms = [key for key in _FORMS if key in block] if isinstance(block, Mapping) else []
    if not isinstance(block, Mapping) or len(forms) != 1:
        known = {key for form in _FORMS.values() for key in form.model_fields}
        for key in block if isinstance(block, Mapping) else ():
            if key not in known:
                raise BadValue(f"unknown key {quoted(key)}. {suggest(key, sorted(known))}", key)
        raise ValueError(f"needs exactly one of {', '.join(_FORMS)}. Give one of them.")
    if isinstance(block.get("route"), Path | Mapping):
        return charted_service(block)
    return _FORMS[forms[0]].model_validate(block)
