"""Writing a scenario, or a part of one, as plain data and as YAML."""

from __future__ import annotations

import inspect
import io
import json
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from voyagesim.core.atomic_write import text_writer, write_files
from voyagesim.core.errors import InputError
from voyagesim.ems.registry import SHIPPED_RULE_SETS, rule_set_name
from voyagesim.scenario.yaml.parse import MAX_BYTES, WIDE_SPACES
from voyagesim.scenario.yaml.tree import MappingNode, ScenarioData, named_files, to_plain_data
from voyagesim.scenario.yaml.typed_values import to_typed_values

# Text that YAML gives back as it is, also when it is written with no quotes.
_PLAIN_VALUE = re.compile(r"(?!-0$|-?0\.0000)-?(0|[1-9]\d{0,8})(\.\d{0,8}[1-9])?|true|false", re.ASCII)


def scenario_to_dict(tree: MappingNode, source: Path | None) -> ScenarioData:
    """`source` is the file that the tree was read from."""
    return dict(to_yaml_data(to_typed_values(tree, source.parent if source else Path.cwd()), None))


def save_scenario(tree: MappingNode, source: Path | None, path: Path) -> None:
    """Raises `InputError` rather than overwrite an input, or write a file that is too large to load."""
    values = to_typed_values(tree, source.parent if source else Path.cwd())
    text = yaml_text(to_yaml_data(values, path.parent))
    if class_keys := ", ".join(_keys_of_classes(values)):
        note = f"A scenario never runs code, so give the rule-set class as an override when loading it: {class_keys}"
        text = f"# {note}\n{text}"
    if (size := len(text.encode())) > MAX_BYTES:
        problem = f"would have {size:,} bytes, and a scenario file may have {MAX_BYTES:,}."
        raise InputError(f"{problem} Put a long profile in a log file, and a long route in a route file.", file=path)
    inputs = {*named_files(tree), *named_files(values), *([source] if source else [])}
    write_files(path.parent, {path.name: text_writer(text)}, inputs=inputs)
    if class_keys:
        warnings.warn(f"{path} names a rule set of your own. {note}", stacklevel=3)


def _keys_of_classes(node: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(node, type):
        yield prefix.removesuffix(".")
    elif isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _keys_of_classes(value, f"{prefix}{key}.")


def to_yaml_data(node: Any, folder: Path | None) -> Any:
    """Plain data for a file in `folder`: paths are relative to it, and a user's rule set is named as for `--rules`.

    With no folder, paths are absolute and a user's rule set stays a class.
    """
    if isinstance(node, Mapping):
        return {str(to_plain_data(key)): to_yaml_data(each, folder) for key, each in node.items()}
    if isinstance(node, list | tuple):
        return [to_yaml_data(each, folder) for each in node]
    if isinstance(node, Path):
        return _relative_path(folder, node)
    if isinstance(node, type):
        if node in SHIPPED_RULE_SETS.values():
            return rule_set_name(node)
        return _rule_set_reference(node, folder) if folder else node
    return f"{node.total_seconds():.12g} s" if isinstance(node, timedelta) else to_plain_data(node)


def _relative_path(folder: Path | None, path: Path) -> str:
    # Resolved, since `..` from a linked folder leads to the parent of its target. The file keeps its own name.
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve()) if folder else path).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _rule_set_reference(rules: type, folder: Path) -> str:
    try:
        source = _relative_path(folder, Path(inspect.getfile(rules)))
    except (TypeError, OSError):
        source = rules.__module__
    return f"{source}:{rules.__name__}"


def yaml_text(block: Mapping[str, object]) -> str:
    """YAML as a person would type it: short tables and lists on one line, and no quotes around plain numbers."""
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 200
    yaml.indent(mapping=2, sequence=4, offset=2)
    data = _unquote_numbers(block)
    # The parser replaces wide spaces, unless they are escaped. ruamel.yaml can only escape all that is not ASCII.
    yaml.allow_unicode = not WIDE_SPACES.search(json.dumps(data, ensure_ascii=False))
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()


def _unquote_numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _unquote_numbers(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_unquote_numbers(each) for each in value]
    return json.loads(value) if isinstance(value, str) and _PLAIN_VALUE.fullmatch(value) else value
