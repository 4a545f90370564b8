"""The forms in which a value may be typed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from voyagesim.core.schema import Model
from voyagesim.core.units import QuantityKind


@dataclass(frozen=True)
class Value:
    """A single value. `types` are those that an editor's YAML parser may take it for."""

    told: str
    examples: tuple[str, ...] = ()
    types: tuple[str, ...] = ("string", "number")
    pattern: str | None = None
    units: str | None = None


@dataclass(frozen=True)
class Choice:
    """One of some words, in any letter case. Where it is `open`, the loader knows more words than these."""

    words: tuple[str, ...]
    open: bool = False


@dataclass(frozen=True)
class Block:
    model: type[Model]


@dataclass(frozen=True)
class ListOf:
    item: Form


@dataclass(frozen=True)
class Table:
    """Values by names of the user's own, or `against` a quantity. Its keys match `keys`."""

    item: Form
    against: str | None = None
    keys: str | None = None


@dataclass(frozen=True)
class Either:
    forms: tuple[Form, ...]


@dataclass(frozen=True)
class Told:
    """A form that the reference calls by these words, or by a link to where it is explained."""

    told: str
    form: Form


@dataclass(frozen=True)
class Anything:
    """A form of which nothing is known."""


Form = Value | Choice | Block | ListOf | Table | Either | Told | Anything

NOTHING = Value("", types=("null",))


def either(*forms: Form) -> Form:
    flat = dict.fromkeys(part for form in forms for part in (form.forms if isinstance(form, Either) else (form,)))
    return Either(tuple(flat)) if len(flat) > 1 else next(iter(flat))


def one_or_list(form: Form) -> Form:
    return either(form, ListOf(form))


def curve(item: Form, against: str) -> Table:
    return Table(item, against, keys=r"\d")


def measured(*kinds: QuantityKind) -> Value:
    """Only text will do, since a bare number lacks its unit."""
    told = " or ".join(re.sub("^an? ", "", kind.name) for kind in kinds)
    examples = tuple(kind.example for kind in kinds)
    return Value(told, examples, ("string",), units=", ".join(kind.usual for kind in kinds))


def in_any_case(words: Iterable[str]) -> str:
    """A pattern for these words. JSON Schema's patterns have no flags."""
    spelt = (re.sub("[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", word.lower()) for word in words)
    return f"^({'|'.join(spelt)})$"
