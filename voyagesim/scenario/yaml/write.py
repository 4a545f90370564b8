"""A scenario's tree as it would be typed in a file in another folder."""

from __future__ import annotations

import inspect
import io
import json
import os
import re
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.ems.registry import SHIPPED_RULE_SETS, rule_set_name
from voyagesim.scenario.yaml.tree import to_plain_data

if TYPE_CHECKING:
    pass


def to_yaml_data(node: Any, folder: Path) -> Any:
    """Plain data, with each path leading from `folder`, and a user's own rule set as `--rules` names it."""
    if isinstance(node, Mapping):
        return {str(to_plain_data(key)): to_yaml_data(each, folder) for key, each in node.items()}
    if isinstance(node, list | tuple):
        return [to_yaml_data(each, folder) for each in node]
    if isinstance(node, Path):
        return _relative_path(folder, node)
    if isinstance(node, type):
        return rule_set_name(node) if node in SHIPPED_RULE_SETS.values() else _rule_set_reference(node, folder)
    return f"{node.total_seconds():.12g} s" if isinstance(node, timedelta) else to_plain_data(node)


def _relative_path(folder: Path, path: Path) -> str:
    # Resolved, since `..` from a linked folder leads to the parent of its target. The file keeps its own name.
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _rule_set_reference(rules: type, folder: Path) -> str:
    try:
        source = _relative_path(folder, Path(inspect.getfile(rules)))
    except (TypeError, OSError):
        source = rules.__module__
    return f"{source}:{rules.__name__}"


def yaml_text(block: Mapping[str, Any]) -> str:
    """As a person would type it: short tables and lists on one line, and no quotes around plain numbers."""
    from ruamel.yaml import YAML

    def typed(value: Any) -> Any:
        if isinstance(value, Mapping | list):
            return (
                {key: typed(each) for key, each in value.items()}
                if isinstance(value, Mapping)
                else list(map(typed, value))
            )
        is_plain = isinstance(value, str) and re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d{0,8}[1-9])?|true|false", value)
        return json.loads(value) if is_plain else value

    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output, yaml.width = False, 200  # type: ignore[assignment]
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(typed(block), text)
    return text.getvalue()
