"""A rule set of the user's own, named on the command line: the only way from a name to a file's code."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError, suggest


def import_rule_set(text: str) -> Any:
    """The class in `file.py:Class`, `package.module:Class` or a `file.py` that holds one. Any other name as it is."""
    from voyagesim.ems.registry import is_rule_set

    source, _, name = (text, "", "") if text.endswith(".py") else text.rpartition(":")
    if not source:
        return text
    path = Path(source)
    if is_file := source.endswith(".py"):
        if not path.is_file():
            raise InputError("there is no such file. Check the path.", file=path, key="--rules")
        # Imported by name, so that worker processes find it too.
        sys.path.append(str(path.absolute().parent))
    try:
        module = importlib.import_module(path.stem if is_file else source)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot be imported: {type(error).__name__}: {error}. Mend it.", file=source, key="--rules"
        ) from None
    if is_file and not path.samefile(getattr(module, "__file__", None) or Path()):
        raise InputError(f"an installed module is also called {path.stem}. Rename the file.", file=path, key="--rules")
    own = {
        key: value
        for key, value in vars(module).items()
        if is_rule_set(value) and (name or value.__module__ == module.__name__)
    }
    if name in own or (not name and len(own) == 1):
        return own[name or next(iter(own))]
    remedy = suggest(name, own) if own else "Derive a class from voyagesim.RuleSet."
    problem = (
        f"has no rule set called '{name}'." if name else f"holds {len(own)} rule sets, so name one as {source}:Class."
    )
    raise InputError(f"{problem} {remedy}", file=source, key="--rules")
