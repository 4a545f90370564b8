"""The remedy for a key that a block does not have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel

from voyagesim.errors import suggest

# What people call a thing, where no spelling check would find our word for it. The first that the block has is meant.
_OUR_WORDS = {
    "engines": ("gensets",),
    "engine": ("gensets",),
    "generators": ("gensets",),
    "generator": ("gensets",),
    "diesels": ("gensets",),
    "charger": ("shore_power", "shore_connection"),
    "shore": ("shore_power", "shore_connection"),
    "shore_power": ("shore_connection",),
    "shore_connection": ("shore_power",),
    "timetable": ("departures",),
    "schedule": ("departures",),
    "duration": ("for",),
    "time": ("for",),
    "power": ("rated_power", "max_power", "propulsion"),
    "rating": ("rated_power", "max_power"),
    "size": ("capacity", "rated_power"),
    "energy": ("capacity",),
    "ship": ("vessel",),
    "vessels": ("fleet",),
    "ships": ("fleet",),
    "strategy": ("rules", "ems"),
    "waypoints": ("route",),
}


def keys_of(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def remedy_for(key: object, model: type[BaseModel]) -> str:
    known = keys_of(model)
    if meant := [word for word in _OUR_WORDS.get(str(key).casefold(), ()) if word in known]:
        return f"Did you mean '{meant[0]}'?"
    homes = [
        field.alias or name
        for name, field in model.model_fields.items()
        if any(key in keys_of(inner) for inner in _models_in(field.annotation))
    ]
    if 0 < len(homes) <= 3:
        return f"It belongs under {' or '.join(map(repr, homes))}."
    return suggest(key, known)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)
