"""Opening a user's file, and reading it whole."""

from __future__ import annotations

import difflib
import itertools
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from voyagesim.errors import InputError
from voyagesim.readers.decoding import as_utf8


def read_text(path: Path, *, limit_bytes: int, what: str) -> str:
    """The text of a file, however it was saved. `what` names it in messages, such as "scenario file"."""
    return as_utf8(read_bytes(path, limit_bytes=limit_bytes, what=what), path, what).utf8.decode()


def read_bytes(path: Path, *, limit_bytes: int, what: str) -> bytes:
    """The content of a regular file of at most `limit_bytes`."""
    with opened(path, limit_bytes=limit_bytes, what=what) as file:
        return file.read(os.fstat(file.fileno()).st_size)


@contextmanager
def opened(path: Path, *, limit_bytes: int, what: str) -> Iterator[BinaryIO]:
    """A regular file of at most `limit_bytes`. The system's errors become messages."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"this is a folder. Name the {what} in it.", file=path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"this is a pipe or a device. Save the {what} as a file, and name that.", file=path)
        if status.st_size > limit_bytes:
            sizes = f"{size_in_words(status.st_size)}, and the limit is {size_in_words(limit_bytes)}"
            raise InputError(f"the {what} is too large: {sizes}. Is it the right file? If so, shorten it.", file=path)
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"there is no such {what}. {_remedy_for_missing(path)}", file=path) from None
    except PermissionError:
        remedy = "Close any program that has it open, and check its permissions."
        raise InputError(f"there is no permission to read the {what}. {remedy}", file=path) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the {what} cannot be read ({cause}). Check its path.", file=path) from None


def size_in_words(count: int) -> str:
    return f"{count / 2**20:.4g} MiB" if count >= 2**20 else f"{count} bytes"


def _remedy_for_missing(path: Path) -> str:
    try:
        with os.scandir(path.parent) as entries:
            names = {entry.name.casefold(): entry.name for entry in itertools.islice(entries, 5000)}
    except OSError:
        return f"Check the path: the folder {path.parent} cannot be found either."
    if nearest := difflib.get_close_matches(path.name.casefold(), names, n=1, cutoff=0.7):
        return f"Did you mean '{names[nearest[0]]}'?"
    return "Check its name and folder."
