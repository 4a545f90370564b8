"""The forms of operation, and how the key in an `operation` block selects one."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from voyagesim.core.errors import BadValue, quote, suggest
from voyagesim.core.json_schema import accepts
from voyagesim.operations.ais import AisOperation
from voyagesim.operations.gtfs import GtfsOperation
from voyagesim.operations.log import LogOperation
from voyagesim.operations.mode_shares import ModeSharesOperation
from voyagesim.operations.profile import ProfileOperation
from voyagesim.operations.route import RouteOperation

Operation = RouteOperation | ProfileOperation | LogOperation | AisOperation | GtfsOperation | ModeSharesOperation
_FORMS: dict[str, type[Operation]] = {
    "route": RouteOperation,
    "profile": ProfileOperation,
    "log": LogOperation,
    "ais": AisOperation,
    "gtfs": GtfsOperation,
    "modes": ModeSharesOperation,
}


@accepts(*_FORMS.values())
def read_operation(block: object) -> Operation:
    forms = [key for key in _FORMS if key in block] if isinstance(block, Mapping) else []
    if not isinstance(block, Mapping) or len(forms) != 1:
        known = {key for form in _FORMS.values() for key in form.model_fields}
        for key in block if isinstance(block, Mapping) else ():
            if key not in known:
                raise BadValue(f"unknown key {quote(key)}. {suggest(key, sorted(known))}", key)
        raise ValueError(f"needs exactly one of {', '.join(_FORMS)}. Give one of them.")
    for key in ("when_short", "max_delay"):
        if key in block and key not in _FORMS[forms[0]].model_fields:
            problem = "needs a route or a GTFS block, which have distances to sail and times to keep."
            raise BadValue(f"{problem} Remove it: this operation's load is given directly.", key)
    if isinstance(block.get("route"), Path | Mapping):
        from voyagesim.operations.route_file import read_route_file_operation

        return read_route_file_operation(block)
    return _FORMS[forms[0]].model_validate(block)
