"""The errors that users see."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

KeyPath = tuple[str | int, ...]


class InputError(Exception):
    """Input that cannot be used. The message says where it is, what is wrong and what to do."""

    def __init__(
        self, problem: str, *, file: Path | str | None = None, line: int | None = None, key: str | None = None
    ) -> None:
        super().__init__(problem)
        self.problem, self.file, self.line, self.key = problem, file, line, key

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        text = ": ".join(str(part) for part in (place, self.key, self.problem) if part)
        return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


class RuleSetError(Exception):
    """A rule set raised, or returned something that is no decision."""


class BadValue(ValueError):
    """A fault found while validating. `at` leads from the block being checked to the key at fault."""

    def __init__(self, problem: str, *at: str | int) -> None:
        super().__init__(problem)
        self.at: KeyPath = at


def combine_errors(errors: Sequence[InputError]) -> InputError:
    """One error that is placed at the first of several, and lists the rest below it."""
    first, *rest = errors
    return InputError("\n".join([first.problem, *map(str, rest)]), file=first.file, line=first.line, key=first.key)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among the choices."""
    names = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(str(word).casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else '.'}"


def quote(value: Any) -> str:
    """A user's value for a message, cut short and with control characters made visible."""
    # A quantity's own text would follow the format that the program has set in pint.
    text = f"{value.magnitude} {value.units:D}" if hasattr(value, "unit_items") else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
