"""One version of a scenario, made ready to be sent off, and the key that its result is kept under."""

from __future__ import annotations

import contextlib
import functools
import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from voyagesim.ems.catalogue import registered
from voyagesim.errors import InputError
from voyagesim.scenario.editing import with_changes, with_override, with_variant
from voyagesim.scenario.loading import Scenario, Source, describe_unused_in_all, edited, load_tree
from voyagesim.scenario.tree import Block, Place, shallow_copy
from voyagesim.studies.sweep.files import Digests, Named, leaves
from voyagesim.studies.sweep.own_code import OwnCode
from voyagesim.studies.sweep.packing import pack
from voyagesim.studies.sweep.program import libraries, source_digest

VARIANT = "variant"
CHANGES = "changes"  # a block of dotted keys from the scenario itself
_MAX_CASES_CHECKED = 30  # for unused keys


class Case(NamedTuple):
    key: str
    tree: Block  # not yet checked, since that reads the logs, which is a worker's job
    file: Path | None
    named: tuple[Named, ...]
    modules: frozenset[ModuleType]  # the user's own

    def packed(self) -> bytes:
        try:
            return pack((self.tree, self.file, self.named), self.modules)
        except Exception as error:
            problem = (
                f"cannot be sent to a worker ({error}). Make that object in the rule set's __init__, or use 1 job."
            )
            raise InputError(problem, key="ems.rules") from None


class CaseMaker:
    def __init__(self, source: Source, overrides: Mapping[str, Any], variant: str | None) -> None:
        self._tree, self._file = edited(source, None, None)
        self._overrides, self._variant = overrides, variant
        self._digests, self._plugins = Digests(), registered()
        self._code = functools.cache(OwnCode)

    def look_again(self) -> None:
        """A program may have changed its rule sets since the last cases were made."""
        self._code.cache_clear()

    def case(self, values: Mapping[str, Any]) -> Case:
        """Raises `InputError` where the keys cannot be set."""
        tree = self._edited(values)
        every = list(leaves(tree))
        named = {path: self._digests.of(path) for path in every if isinstance(path, Path)}
        classes = [each for each in every if isinstance(each, type)]
        inputs = [
            source_digest(),
            libraries(),
            self._file and self._file.stem,
            self._spelt(tree, named),
            [self._plugin(each) for each in every if isinstance(each, str) and each in self._plugins],
        ]
        key = hashlib.sha256(ascii(inputs).encode()).hexdigest()
        modules = frozenset(module for each in classes for module in self._code(each).modules)
        return Case(key, tree, self._file, tuple(named.values()), modules)

    def describe_unused(self, cases: Sequence[Mapping[str, Any]]) -> list[str]:
        """Warnings about the keys that no case uses. Of many cases, some stand for the rest."""
        first_with = {(key, repr(value)): at for at in reversed(range(len(cases))) for key, value in cases[at].items()}
        numbers = sorted(set(first_with.values()))
        loaded: list[Scenario] = []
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
        is_exact = isinstance(self._tree.get("variants"), Block) and str(variant) in self._tree["variants"]
        return str(variant) if is_exact else str(variant).strip("'\"")

    def _edited(self, values: Mapping[str, Any]) -> Block:
        tree, file = self._tree, self._file
        folder = file.parent if file else Path.cwd()
        if (variant := self._variant_of(values)) is not None:
            tree = with_variant(tree, variant, folder, Place(str(file), 1) if file else Place(None))
        for key, value in (*self._overrides.items(), *values.items()):
            if key == CHANGES and isinstance(value, Block):
                tree = with_changes(tree, value, folder)
            elif key != VARIANT:
                tree = with_override(tree, key, value, folder)
        # The variants that are not in use change nothing, and the files that they name need not be read or sent.
        bare: Block = shallow_copy(tree)
        bare.pop("variants", None)
        return bare

    def _spelt(self, node: Any, named: Mapping[Path, Named]) -> object:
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
