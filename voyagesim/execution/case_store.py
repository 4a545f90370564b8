"""Finished cases on disk, one file to each."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.core.staging import keep_under_another_name, remove_abandoned_staging, staging_folder


class CaseStore:
    def __init__(self, out: Path) -> None:
        self._folder = out / "cases"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            remove_abandoned_staging(self._folder)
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
        path, text = self._folder / f"{key}.json", json.dumps({"check": _check(key, document), "result": document})
        try:
            with staging_folder(self._folder) as staging:
                (staging / path.name).write_text(text, encoding="ascii")
                # A case's file holds its own hash. One that fails it may have been edited by hand.
                if os.path.lexists(path) and self.get(key) is None:
                    keep_under_another_name(path)
                os.replace(staging / path.name, path)
        except OSError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: OSError) -> InputError:
        return InputError(f"cannot keep cases here: {error.strerror}. Choose another folder.", file=self._folder)


def _check(key: str, document: object) -> str:
    return hashlib.sha256((key + json.dumps(document)).encode()).hexdigest()
