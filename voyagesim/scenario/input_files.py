"""The files that a scenario reads, which no output may overwrite."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from voyagesim.core.arguments import Overrides
from voyagesim.core.errors import InputError
from voyagesim.scenario.loading import ScenarioSource, read_edited_tree
from voyagesim.scenario.yaml.overrides import apply_changes, apply_override, apply_variant
from voyagesim.scenario.yaml.tree import MappingNode, SourceLocation, named_files, resolve_path_value


def input_files(
    source: ScenarioSource, overrides: Overrides | None = None, vary: Mapping[str, Iterable[Any]] | None = None
) -> set[Path]:
    """The files of the scenario and of each of its variants, with the overrides and with each varied value.

    No log or route is read for this. Changes that cannot be applied are skipped, as loading reports them.
    """
    tree, file = read_edited_tree(source, None, None)
    folder = file.parent if file else Path.cwd()
    found = {file} if file else set()
    variants = tree.get("variants")
    edits: list[Overrides] = [{}, overrides or {}]
    for key, values in (vary or {}).items():
        edits += [{**(overrides or {}), key: value} for value in values if _may_name_file(value, folder)]
    for variant, changes in itertools.product((None, *(variants if isinstance(variants, MappingNode) else ())), edits):
        with suppress(InputError):
            case = tree if variant is None else apply_variant(tree, variant, folder, SourceLocation(None))
            for key, value in changes.items():
                case = apply_override(case, key, value, folder)
            found.update(named_files(case))
            if sizing_changes := _block_at(case, "sizing", "battery", "changes"):
                found.update(named_files(apply_changes(case, sizing_changes, folder)))
    feeds = [path for path in found if os.path.isdir(path)]
    return {path.absolute() for path in (*found, *(table for feed in feeds for table in feed.glob("*.txt")))}


def _may_name_file(value: Any, folder: Path) -> bool:
    """A sweep may have thousands of values, and few of them need a look at the whole scenario."""
    if not isinstance(value, str):
        return isinstance(value, Mapping | list | tuple | Path | type)
    text = value.strip()
    return text.startswith(("[", "{", '"', "'")) or os.path.exists(
        resolve_path_value("", "file", text, Path.cwd(), folder)
    )


def _block_at(node: Any, *keys: str) -> MappingNode | None:
    for key in keys:
        node = node.get(key) if isinstance(node, MappingNode) else None
    return node if isinstance(node, MappingNode) else None
