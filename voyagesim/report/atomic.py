"""Writing files so that each is whole or absent, whatever interrupts it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from voyagesim.errors import InputError

Writer = Callable[[Path], object]


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            yield Path(staging)
    except OSError as error:
        why = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        remedy = "Choose another folder, or close the program that has a file of it open."
        raise InputError(f"cannot write here: {why}. {remedy}", file=error.filename2 or folder) from None


def check_writable(folder: Path) -> None:
    """So that a bad folder is found before a long run, not after it."""
    with _staging(folder):
        pass


def write_files(folder: Path, writers: Mapping[str, Writer], outdated: Iterable[str] = ()) -> None:
    """Write all the files aside, and only then move them into place and remove those that they outdate."""
    with _staging(folder) as staging:
        for name, write in writers.items():
            write(staging / name)
        for name in writers:
            os.replace(staging / name, folder / name)
        for name in outdated:
            (folder / name).unlink(missing_ok=True)


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")
