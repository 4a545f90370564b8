"""The errors that users see."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

KeyPath = tuple[str | int, ...]


class InputError(Exception):
    """Input that cannot be used. The message says where it is, what is wrong and what to do.

    Args:
        problem: What is wrong, and the remedy.
        file: The file that holds the input, or the override that gave it.
        line: The line in that file, counted from 1.
        key: The dotted key, such as `vessel.battery.capacity`.

    Each is kept as an attribute of the same name, and the last three may be None.

    Example:
        >>> import voyagesim
        >>> try:
        ...     voyagesim.load("scenarios/harbour-ferry.yaml", {"vessel.battery.capacity": "100 kW"})
        ... except voyagesim.InputError as error:
        ...     print(error.key)
        vessel.battery.capacity
    """

    def __init__(
        self, problem: str, *, file: Path | str | None = None, line: int | None = None, key: str | None = None
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.file = file
        self.line = line
        self.key = key

    def __str__(self) -> str:
        location = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        text = ": ".join(str(part) for part in (location, self.key, self.problem) if part)
        return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


class RuleSetError(Exception):
    """A rule set raised an exception, or returned something that is not a valid `Decision`.

    Example:
        >>> import voyagesim
        >>> class Silent(voyagesim.RuleSet):
        ...     def decide(self, view):
        ...         return None
        >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "1 d", "ems": Silent})
        >>> try:
        ...     voyagesim.simulate(scenario)
        ... except voyagesim.RuleSetError as error:
        ...     print("Silent" in str(error))
        True
    """


class BadValue(ValueError):
    """An invalid value. `at` is the path from the block being validated to its key."""

    def __init__(self, problem: str, *at: str | int) -> None:
        super().__init__(problem)
        self.at: KeyPath = at


def combine_errors(errors: Sequence[InputError]) -> InputError:
    """One error with the location of the first of several, which lists the rest below it."""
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
