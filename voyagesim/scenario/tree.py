"""A scenario's keys and values, each remembering where it was written."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pint

from voyagesim.errors import InputError, KeyPath
from voyagesim.units import show

# The keys whose text is a path, relative to the file that names it.
_PATH_KEYS = frozenset({"vessel", "route", "file", "catalogue"})
# The blocks whose keys are users' own names, whatever they are.
_NAMING_BLOCKS = frozenset({"hotel_load", "ports", "modes", "variants", "critical", "inessential"})


class Place(NamedTuple):
    source: str | None
    line: int | None = None

    def error(self, problem: str, key: str | None = None) -> InputError:
        return InputError(problem, file=self.source, line=self.line, key=key)


class Block(dict[Any, Any]):
    def __init__(self, *items: Any) -> None:
        super().__init__(*items)
        self.places: dict[Any, Place] = {}
        self.removed_at: Mapping[Any, Place] = {}  # the keys that were taken out of it


class Items(list[Any]):
    def __init__(self, *items: Any) -> None:
        super().__init__(*items)
        self.places: dict[Any, Place] = {}


def with_path(under: object, key: object, value: Any, *folders: Path) -> Any:
    """A path key's text as an absolute path: in the first of the folders that has it, or else the last."""
    if key not in _PATH_KEYS or under in _NAMING_BLOCKS or not isinstance(value, str | Path):
        return value
    spellings = (Path(str(value).replace("\0", "")), Path(str(value).replace("\\", "/").replace("\0", "")))
    paths = [(folder / _expanded(path)).absolute() for folder in folders for path in spellings]
    return next((path for path in paths if _exists(path)), paths[-1])


def _expanded(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) else path


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def planted(value: Any, place: Place, *folders: Path, under: object = "", depth: int = 0) -> Any:
    """A program's dicts and lists as a tree, all of it at one place."""
    if depth > 50:
        raise place.error("the values are nested too deeply, or contain themselves. Flatten them.")
    node: Block | Items
    if isinstance(value, Mapping):
        node = Block(
            (key, with_path(under, key, planted(each, place, *folders, under=key, depth=depth + 1), *folders))
            for key, each in value.items()
        )
        node.places = dict.fromkeys(node, place)
    elif isinstance(value, list | tuple):
        node = Items(planted(each, place, *folders, depth=depth + 1) for each in value)
        node.places = dict.fromkeys(range(len(node)), place)
    else:
        return value
    return node


def plain(node: Any) -> Any:
    """A tree as JSON can hold it, with quantities as they are typed."""
    if isinstance(node, Mapping):
        return {str(plain(key)): plain(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [plain(each) for each in node]
    return (
        show(node) if isinstance(node, pint.Quantity) else node if isinstance(node, int | float | None) else str(node)
    )


def shallow_copy(node: Block | Items) -> Any:
    copy = type(node)(node)
    vars(copy).update(vars(node), places=dict(node.places))
    return copy


def error_at(root: Block, top: Place, at: KeyPath, problem: str) -> InputError:
    """An error placed at a key, or at the nearest block around it that was written."""
    node, place = root, top
    for key in at:
        if key not in getattr(node, "places", ()):
            break
        node, place = node[key], node.places[key]
    return place.error(problem, ".".join(str(key) for key in at if key != "[key]") or None)
