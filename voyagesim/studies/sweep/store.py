"""Finished cases on disk, one file to each."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

from voyagesim.errors import InputError


class Store:
    def __init__(self, out: Path) -> None:
        self._folder = out / "cases"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._refusal(error) from None

    def get(self, key: str) -> dict[str, Any] | None:
        """None also for a file that is damaged in any way."""
        try:
            kept = json.loads((self._folder / f"{key}.json").read_bytes())
            return dict(kept["result"]) if kept["check"] == _check(key, kept["result"]) else None
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return None

    def put(self, key: str, document: dict[str, Any]) -> None:
        aside = self._folder / f".writing-{uuid.uuid4().hex}"
        try:
            try:
                aside.write_text(json.dumps({"check": _check(key, document), "result": document}), encoding="ascii")
                os.replace(aside, self._folder / f"{key}.json")
            finally:
                aside.unlink(missing_ok=True)
        except OSError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: OSError) -> InputError:
        return InputError(f"cannot keep cases here: {error.strerror}. Choose another folder.", file=self._folder)


def _check(key: str, document: object) -> str:
    return hashlib.sha256((key + json.dumps(document)).encode()).hexdigest()
