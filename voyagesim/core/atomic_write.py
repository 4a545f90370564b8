"""Writing files so that each is whole or absent, whatever interrupts it, and no file of the user's is lost.

A record in the folder holds a hash of each file that was written. Only a file that still has that hash is replaced
or removed. The record is only ever asked about the names of outputs, so it cannot lead to any other file.
"""

from __future__ import annotations

import errno
import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from voyagesim.core.errors import InputError
from voyagesim.core.staging import keep_under_another_name, remove_abandoned_staging, staging_folder

Writer = Callable[[Path], object]

RECORD = ".voyagesim-files"


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    try:
        with staging_folder(folder) as staging:
            remove_abandoned_staging(folder)
            yield staging
    except OSError as error:
        why = "a file has that name" if isinstance(error, FileExistsError) else error.strerror or error
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "free some space" if is_full else "close the program that has a file of it open"
        problem = f"cannot write here: {why}. Choose another folder, or {remedy}."
        raise InputError(problem, file=error.filename2 or folder) from None


def check_writable(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """So that a bad folder is found before a long run, not after it."""
    _check_names(folder, names, inputs)
    with _staging(folder):
        pass


def write_files(
    folder: Path,
    writers: Mapping[str, Writer],
    outdated: Iterable[str] = (),
    *,
    inputs: Collection[Path] = (),
    is_own: Callable[[Path], bool] = lambda _: False,
    recorded: bool = True,
) -> None:
    """Write all the files aside, and only then move them into place and remove those that they outdate.

    `inputs` are never touched. `is_own` may vouch for a file that the record lacks. Any other file that is in the way
    is kept under another name. Files that are not `recorded` are the user's from then on.
    """
    _check_names(folder, writers, inputs)
    with _staging(folder) as staging:
        for name, write in writers.items():
            write(staging / name)
        hashes = {name: each for name in writers if (each := _hash(staging / name))}
        record = _read_record(folder / RECORD)

        def is_replaceable(name: str) -> bool:
            found = _hash(folder / name)
            return found is not None and (
                found in (hashes.get(name), (record or {}).get(name)) or is_own(folder / name)
            )

        in_the_way = [name for name in writers if os.path.lexists(folder / name) and not is_replaceable(name)]
        stale = [name for name in outdated if not _input_at(folder / name, inputs) and is_replaceable(name)]
        names = list(writers)
        if recorded:
            files = {name: each for name, each in (record or {}).items() if name not in stale} | hashes
            text_writer(_record_text(files))(staging / RECORD)
            names.append(RECORD)
            in_the_way += [RECORD] * (record is None and os.path.lexists(folder / RECORD))
        for name in in_the_way:
            keep_under_another_name(folder / name)
        for name in names:
            os.replace(staging / name, folder / name)
        for name in stale:
            (folder / name).unlink(missing_ok=True)


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")


def _check_names(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    # Resolved, since `new/..` leads somewhere only once `new` has been made.
    resolved = Path(os.path.realpath(folder))
    for name in names:
        if source := _input_at(resolved / name, inputs):
            problem = f"is an input, and the output {folder / name} would overwrite it."
            raise InputError(f"{problem} Choose another folder for the output, or rename this file.", file=source)
        if os.path.isdir(resolved / name):
            problem = "is a folder, and an output has that name. Choose another folder, or rename this one."
            raise InputError(problem, file=folder / name)


def _input_at(path: Path, inputs: Collection[Path]) -> Path | None:
    """The input that is the same file, by whatever link or spelling."""
    if not os.path.exists(path):
        return None
    return next((each for each in inputs if os.path.exists(each) and path.samefile(each)), None)


def _hash(path: Path) -> str | None:
    """None for anything but a plain file that can be read."""
    try:
        if path.is_symlink() or not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _record_text(files: Mapping[str, str]) -> str:
    check = hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()
    return json.dumps({"format": 1, "sha256": files, "check": check}, indent=2, sort_keys=True) + "\n"


def _read_record(path: Path) -> dict[str, str] | None:
    """Each file's hash by its name. None if the record is missing, damaged or edited."""
    try:
        text = path.read_text(encoding="utf-8") if path.is_file() else ""
        files = dict(json.loads(text)["sha256"])
        return files if text == _record_text(files) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
