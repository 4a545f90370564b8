"""Finished cases on disk, one file to each."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path

from voyagesim.core.errors import InputError
from voyagesim.core.staging import keep_under_another_name, remove_abandoned_staging, staging_folder
from voyagesim.results.types import RunDocument


class CaseStore:
    """The folder `cases` in `out`. Each file is named by its case's key, and holds a checksum of itself."""

    def __init__(self, out: Path) -> None:
        self._folder = out / "cases"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            remove_abandoned_staging(self._folder)
        except OSError as error:
            raise self._write_error(error) from None

    def get(self, key: str) -> RunDocument | None:
        """None also for a file that is damaged in any way."""
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            document: RunDocument = stored["result"]
            return document if stored["check"] == _checksum(key, document) else None
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return None

    def put(self, key: str, document: RunDocument) -> None:
        path = self._folder / f"{key}.json"
        text = json.dumps({"check": _checksum(key, document), "result": document})
        try:
            with staging_folder(self._folder) as staging:
                (staging / path.name).write_text(text, encoding="ascii")
                # A file that fails its checksum may have been edited by hand.
                if os.path.lexists(path) and self.get(key) is None:
                    keep_under_another_name(path)
                os.replace(staging / path.name, path)
        except OSError as error:
            raise self._write_error(error) from None

    def _write_error(self, error: OSError) -> InputError:
        return InputError(f"cannot keep cases here: {error.strerror}. Choose another folder.", file=self._folder)


def _checksum(key: str, document: object) -> str:
    return hashlib.sha256((key + json.dumps(document)).encode()).hexdigest()
