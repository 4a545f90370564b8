"""A scenario's tree as it would be typed in a file in another folder."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from voyagesim.ems.catalogue import SHIPPED, name_of
from voyagesim.scenario.tree import plain


def as_typed(node: Any, folder: Path) -> Any:
    """Plain data, with each path leading from `folder`, and a user's own rule set as `--rules` names it."""
    if isinstance(node, Mapping):
        return {str(plain(key)): as_typed(each, folder) for key, each in node.items()}
    if isinstance(node, list | tuple):
        return [as_typed(each, folder) for each in node]
    if isinstance(node, Path):
        return _leading_from(folder, node)
    if isinstance(node, type):
        return name_of(node) if node in SHIPPED.values() else _own_rules(node, folder)
    return f"{node.total_seconds():.12g} s" if isinstance(node, timedelta) else plain(node)


def _leading_from(folder: Path, path: Path) -> str:
    # Resolved, since `..` from a linked folder leads to the parent of its target. The file keeps its own name.
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _own_rules(rules: type, folder: Path) -> str:
    try:
        source = _leading_from(folder, Path(inspect.getfile(rules)))
    except (TypeError, OSError):
        source = rules.__module__
    return f"{source}:{rules.__name__}"
