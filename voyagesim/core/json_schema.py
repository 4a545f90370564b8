"""JSON Schemas for the values of a scenario, from which pydantic builds that of a whole file.

pydantic cannot tell what a `PlainValidator` takes, so each reader declares it with `@accepts`. The schemas are plain
dicts that cost next to nothing at start-up. Only `scripts/reference` reads them, and removes the `x-` keywords, which
hold the wording of the reference page. Editors check keys and forms with the result; the loader checks the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from pydantic import BaseModel, ConfigDict

    from voyagesim.core.units import QuantityKind

JsonSchema = dict[str, Any]
if TYPE_CHECKING:
    # A model stands for a reference to its block. So does its dotted name, where it cannot be imported.
    SchemaOrModel = JsonSchema | type[BaseModel] | str

Reader = TypeVar("Reader", bound=Callable[..., Any])

# In a pattern, it stands for any key at the top level of a scenario.
TOP_LEVEL_KEY = "TOP_LEVEL_KEY"


def accepts(*forms: SchemaOrModel) -> Callable[[Reader], Reader]:
    """A decorator that declares the forms in which a reader's value may be typed."""

    def declare(reader: Reader) -> Reader:
        vars(reader)["json_schema"] = any_of(*forms)
        return reader

    return declare


def accepts_shorthand(form: JsonSchema) -> ConfigDict:
    """The `model_config` of a block that may be replaced by a single value."""
    return {"json_schema_extra": {"x-shorthand": form}}


def required_unless(key: str) -> ConfigDict:
    """The `model_config` of a block in which this key fills in those that are required."""
    return {"json_schema_extra": {"x-required-unless": key}}


def any_of(*forms: SchemaOrModel) -> JsonSchema:
    return forms[0] if len(forms) == 1 and isinstance(forms[0], dict) else {"anyOf": list(forms)}


def with_label(label: str, *forms: SchemaOrModel) -> JsonSchema:
    """The label is what the reference page calls these forms. It may hold a link."""
    return any_of(*forms) | {"x-label": label}


def scalar(label: str, *examples: str, types: Iterable[str] = ("string", "number"), units: str = "") -> JsonSchema:
    """A single value. `types` are those that an editor's YAML parser may take it for."""
    schema = {"type": list(types), "examples": list(examples), "x-label": label, "x-units": units}
    return {keyword: value for keyword, value in schema.items() if value}


def quantity_of(*kinds: QuantityKind) -> JsonSchema:
    """Only text is valid, since a bare number lacks its unit."""
    label = " or ".join(kind.name.partition(" ")[2] for kind in kinds)
    units = ", ".join(kind.usual for kind in kinds)
    return scalar(label, *(kind.example for kind in kinds), types=["string"], units=units)


def price_like(example: str) -> JsonSchema:
    return scalar(f"[price](costs.md#typing-money), such as `{example}`", example, types=["string"])


def choice_of(*words: str, allows_others: bool = False) -> JsonSchema:
    """An editor offers the words as they are spelt here, and passes them in any letter case."""
    others = {"type": "string"} | ({} if allows_others else {"pattern": any_case_pattern(*words)})
    return with_label(" or ".join(f"`{word}`" for word in words), {"enum": list(words)}, others)


def any_case_pattern(*words: str) -> str:
    """JSON Schema's patterns have no flag to ignore case."""
    letters = (f"[{char}{char.upper()}]" if char.isalpha() else char for char in "|".join(words).lower())
    return f"^({''.join(letters)})$"


def list_of(*forms: SchemaOrModel) -> JsonSchema:
    return {"type": "array", "items": any_of(*forms)}


def one_or_list_of(*forms: SchemaOrModel) -> JsonSchema:
    return any_of(*forms, list_of(*forms))


def table_of(*forms: SchemaOrModel, keys: str | None = None) -> JsonSchema:
    """Values under names of the user's own, which must match the pattern `keys`."""
    # yaml-language-server checks YAML's merge key too, although it has merged the block that it names.
    names = {"propertyNames": {"pattern": f"{keys}|^<<$"}} if keys else {}
    return {"type": "object", "additionalProperties": any_of(*forms), **names}


def curve_of(*forms: SchemaOrModel, against: str) -> JsonSchema:
    return table_of(*forms, keys=r"\d") | {"x-against": against}


NULL: JsonSchema = {"type": "null"}
NAME = scalar("name", types=["string", "number", "boolean"])
TEXT = scalar("text")
PATH = scalar("path", types=["string"])
NUMBER = scalar("number")
POSITIVE_NUMBER = scalar("number above zero")
FRACTION = scalar("fraction", "80 %")
DATE = scalar("date", "2027-01-31")
CLOCK_TIME = scalar("time of day", "06:30")
OVERRIDES = table_of({}, keys=f"^({TOP_LEVEL_KEY})([.[]|$)")
