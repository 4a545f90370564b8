"""The files that a scenario names, known by their content."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple


class Named(NamedTuple):
    """A file, or a folder with the files that lie directly in it, as a GTFS feed's do."""

    path: Path
    digest: str
    stamp: object  # differs once it has been written to

    @property
    def has_changed(self) -> bool:
        return _stamp(self.path) != self.stamp

    def content(self) -> dict[str, bytes]:
        """By path below the parent folder."""
        return {file.relative_to(self.path.parent).as_posix(): file.read_bytes() for file in _files(self.path)}


class Digests:
    """Reads a file again only when it has been written to."""

    def __init__(self) -> None:
        self._known: dict[Path, Named] = {}

    def of(self, path: Path) -> Named:
        if path not in self._known or self._known[path].has_changed:
            stamp = _stamp(path)
            self._known[path] = Named(path, _digest(path), stamp)
        return self._known[path]


def leaves(node: Any) -> Iterator[Any]:
    if isinstance(node, Mapping | list | tuple):
        for each in node.values() if isinstance(node, Mapping) else node:
            yield from leaves(each)
    else:
        yield node


def _files(path: Path) -> list[Path]:
    return [file for file in (sorted(path.iterdir()) if path.is_dir() else [path]) if file.is_file()]


def _stamp(path: Path) -> object:
    try:
        stats = [(file.name, file.stat()) for file in _files(path)]
    except OSError:
        return None
    return [(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino) for name, stat in stats]


def _digest(path: Path) -> str:
    """The name counts, since its ending tells the format and warnings quote it."""
    digest = hashlib.sha256(ascii(path.name).encode())
    try:
        for file in _files(path):
            with file.open("rb") as stream:
                digest.update(ascii(file.name).encode() + hashlib.file_digest(stream, "sha256").digest())
    except OSError:  # Loading the scenario will say what is wrong with it.
        digest.update(b"unreadable")
    return digest.hexdigest()
