"""What the blocks that name a file have in common."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator

from voyagesim.core.errors import BadValue, InputError, quote


def _path(value: object) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError(f"{quote(value)} is not a path. Name one file, in quotes if its name is a number.")
    return Path(value)


FilePath = Annotated[Path, PlainValidator(_path)]


@contextmanager
def file_errors_at(key: str) -> Iterator[None]:
    """Places what is wrong with a file at the key that names it, as well as at its own line."""
    try:
        yield
    except (InputError, BadValue) as error:
        raise BadValue(str(error), key, *getattr(error, "at", ())) from None
