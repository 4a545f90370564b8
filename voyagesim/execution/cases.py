"""A case is one version of a scenario: how it is built, the key that its result is stored under, and how it is run."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.ems.registry import installed_rule_sets
from voyagesim.execution.code_hash import OwnCode, library_versions, source_digest
from voyagesim.execution.pickling import pickle_with_modules
from voyagesim.powertrain.trace import NO_TRACE
from voyagesim.readers.cache import ReadCache
from voyagesim.scenario.loading import (
    ResolvedScenario,
    ScenarioSource,
    describe_unused_in_all,
    load_tree,
    read_edited_tree,
)
from voyagesim.scenario.yaml.overrides import apply_changes, apply_override, apply_variant
from voyagesim.scenario.yaml.tree import MappingNode, SourceLocation, shallow_copy


class HashedPath(NamedTuple):
    """A file, or a folder with the files that lie directly in it, as a GTFS feed's do."""

    path: Path
    digest: str
    stamp: object  # differs once it has been written to

    @property
    def has_changed(self) -> bool:
        return _stamp(self.path) != self.stamp

    def content(self) -> dict[str, bytes]:
        """By path below the parent folder."""
        return {file.relative_to(self.path.parent).as_posix(): file.read_bytes() for file in _files(self.path)}


class FileHasher:
    """Reads a file again only when it has been written to."""

    def __init__(self) -> None:
        self._known: dict[Path, HashedPath] = {}

    def of(self, path: Path) -> HashedPath:
        if path not in self._known or self._known[path].has_changed:
            stamp = _stamp(path)
            self._known[path] = HashedPath(path, _digest(path), stamp)
        return self._known[path]


def tree_leaves(node: Any) -> Iterator[Any]:
    if isinstance(node, Mapping | list | tuple):
        for each in node.values() if isinstance(node, Mapping) else node:
            yield from tree_leaves(each)
    else:
        yield node


def _files(path: Path) -> list[Path]:
    return [file for file in (sorted(path.iterdir()) if path.is_dir() else [path]) if file.is_file()]


def _stamp(path: Path) -> object:
    try:
        stats = [(file.name, file.stat()) for file in _files(path)]
    except OSError:
        return None
    return [(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino) for name, stat in stats]


def _digest(path: Path) -> str:
    """The name counts, since its ending tells the format and warnings quote it."""
    digest = hashlib.sha256(ascii(path.name).encode())
    try:
        for file in _files(path):
            with file.open("rb") as stream:
                digest.update(ascii(file.name).encode() + hashlib.file_digest(stream, "sha256").digest())
    except OSError:  # Loading the scenario will say what is wrong with it.
        digest.update(b"unreadable")
    return digest.hexdigest()


VARIANT = "variant"
CHANGES = "changes"  # a block of dotted keys from the scenario itself
_MAX_CASES_CHECKED = 30  # for unused keys


class PreparedCase(NamedTuple):
    key: str
    tree: MappingNode  # not yet checked, since that reads the logs, which is a worker's job
    file: Path | None
    named: tuple[HashedPath, ...]
    modules: frozenset[ModuleType]  # the user's own

    def packed(self) -> bytes:
        try:
            return pickle_with_modules((self.tree, self.file, self.named), self.modules)
        except Exception as error:
            problem = (
                f"cannot be sent to a worker ({error}). Make that object in the rule set's __init__, or use 1 job."
            )
            raise InputError(problem, key="ems.rules") from None


class CaseBuilder:
    def __init__(self, source: ScenarioSource, overrides: Mapping[str, Any], variant: str | None) -> None:
        self._tree, self._file = read_edited_tree(source, None, None)
        self._overrides, self._variant = overrides, variant
        self._digests, self._plugins = FileHasher(), installed_rule_sets()
        self._code = functools.cache(OwnCode)

    def look_again(self) -> None:
        """A program may have changed its rule sets since the last cases were made."""
        self._code.cache_clear()

    def case(self, values: Mapping[str, Any]) -> PreparedCase:
        """Raises `InputError` where the keys cannot be set."""
        tree = self._edited(values)
        every = list(tree_leaves(tree))
        named = {path: self._digests.of(path) for path in every if isinstance(path, Path)}
        classes = [each for each in every if isinstance(each, type)]
        inputs = [
            source_digest(),
            library_versions(),
            self._file and self._file.stem,
            self._spelt(tree, named),
            [self._plugin(each) for each in every if isinstance(each, str) and each in self._plugins],
        ]
        key = hashlib.sha256(ascii(inputs).encode()).hexdigest()
        modules = frozenset(module for each in classes for module in self._code(each).modules)
        return PreparedCase(key, tree, self._file, tuple(named.values()), modules)

    def describe_unused(self, cases: Sequence[Mapping[str, Any]]) -> list[str]:
        """Warnings about the keys that no case uses. Of many cases, some stand for the rest."""
        first_with = {(key, repr(value)): at for at in reversed(range(len(cases))) for key, value in cases[at].items()}
        numbers = sorted(set(first_with.values()))
        loaded: list[ResolvedScenario] = []
        for number in dict.fromkeys([*numbers[:_MAX_CASES_CHECKED], *[len(cases) - 1] * bool(cases)]):
            values = cases[number]
            changes = {**self._overrides, **{key: value for key, value in values.items() if key != VARIANT}}
            with contextlib.suppress(InputError):  # A file may have gone since its case ran.
                loaded.append(load_tree(self._tree, self._file, changes, self._variant_of(values)))
            if VARIANT not in values and not describe_unused_in_all(loaded):
                break
        return describe_unused_in_all(loaded)

    def _variant_of(self, values: Mapping[str, Any]) -> str | None:
        if (variant := values.get(VARIANT, self._variant)) in (None, "null"):
            return None
        # Quotes are part of the name if a variant has them, and otherwise only typed around it.
        is_exact = isinstance(self._tree.get("variants"), MappingNode) and str(variant) in self._tree["variants"]
        return str(variant) if is_exact else str(variant).strip("'\"")

    def _edited(self, values: Mapping[str, Any]) -> MappingNode:
        tree, file = self._tree, self._file
        folder = file.parent if file else Path.cwd()
        if (variant := self._variant_of(values)) is not None:
            tree = apply_variant(tree, variant, folder, SourceLocation(str(file), 1) if file else SourceLocation(None))
        for key, value in (*self._overrides.items(), *values.items()):
            if key == CHANGES and isinstance(value, MappingNode):
                tree = apply_changes(tree, value, folder)
            elif key != VARIANT:
                tree = apply_override(tree, key, value, folder)
        # The variants that are not in use change nothing, and the files that they name need not be read or sent.
        bare: MappingNode = shallow_copy(tree)
        bare.pop("variants", None)
        return bare

    def _spelt(self, node: Any, named: Mapping[Path, HashedPath]) -> object:
        if isinstance(node, Mapping):
            return {ascii(self._spelt(key, named)): self._spelt(each, named) for key, each in node.items()}
        if isinstance(node, list | tuple):
            return [self._spelt(each, named) for each in node]
        if isinstance(node, str | int | float | None):
            return node
        if isinstance(node, Path):
            return "file", named[node].digest
        return "object", (self._code(node) if isinstance(node, type) else OwnCode(node)).description

    def _plugin(self, name: str) -> str:
        try:
            return self._code(self._plugins[name].load()).description
        except Exception:  # If the scenario uses it, loading that will say what is wrong.
            return ""


_thread = threading.local()


class CaseOutcome(NamedTuple):
    """A case's result, as `run --json` prints it, or else its error."""

    document: dict[str, Any] | None = None
    error: str | None = None
    is_invalid: bool = False  # the error is in the input
    was_kept: bool = False  # the document is from an earlier run


def failed_outcome(error: BaseException) -> CaseOutcome:
    if isinstance(error, InputError | RuleSetError):
        return CaseOutcome(error=str(error), is_invalid=isinstance(error, InputError))
    return CaseOutcome(error=str(InputError(f"{type(error).__name__}: {error}")))


def run_case(
    tree: MappingNode, file: Path | None, named: Sequence[HashedPath], progress: Callable[[float], object] | None = None
) -> CaseOutcome:
    from voyagesim.simulation.run import run_scenario

    try:
        with vars(_thread).setdefault("memory", ReadCache()).activate([each.digest for each in named]):
            scenario = ResolvedScenario(tree, file)
        # Through JSON, so that a fresh result and a kept one are the same to the last type.
        return CaseOutcome(json.loads(json.dumps(run_scenario(scenario, NO_TRACE, progress).document, allow_nan=False)))
    except (Exception, SystemExit) as error:
        return failed_outcome(error)


def clear_read_cache() -> None:
    """Frees the logs that this thread has read."""
    vars(_thread).clear()
