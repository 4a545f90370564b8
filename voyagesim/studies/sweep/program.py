"""Telling one voyagesim from another. The version number will not do, since it stays while the source is edited."""

from __future__ import annotations

import functools
import hashlib
import sys
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numba", "numpy", "pandas", "pint", "pyarrow", "pydantic", "pyproj", "scipy", "simpy", "tzdata")


@functools.cache
def source_digest() -> str:
    """Of the package's code and data, alike in a checkout and a wheel, and with either line ending."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*") if path.is_file()):
        if not (name.startswith("examples/") or "__pycache__" in name or "/." in f"/{name}"):
            content = (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


@functools.cache
def libraries() -> str:
    return repr([sys.version_info[:2], *map(metadata.version, _LIBRARIES)])
