"""Columns of texts that take few different values, such as modes, sensors and units."""

from __future__ import annotations

import unicodedata
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from voyagesim.errors import InputError
from voyagesim.readers.table import Cells, as_text


class Labels:
    """Numbers a column's texts in the order in which they first appear. Those typed almost alike are one."""

    def __init__(self, file: Path, name: str, most: int) -> None:
        self._file, self._name, self._most = file, name, most
        self._codes: dict[str, int] = {}
        self.texts: list[str] = []  # the first spelling of each

    def codes(self, cells: Cells) -> NDArray[np.int32]:
        encoded = as_text(cells).dictionary_encode()
        known = [self._code(text) for text in encoded.dictionary.to_pylist()]
        if len(self._codes) > self._most:
            problem = f"this column has more than {self._most:,} different texts. Is it the right one?"
            raise InputError(problem, file=self._file, key=self._name)
        codes: NDArray[np.int32] = np.array(known, dtype=np.int32)[encoded.indices.to_numpy()]
        return codes

    def _code(self, text: str) -> int:
        tidy = " ".join("".join(char if char.isprintable() else " " for char in text).split())
        code = self._codes.setdefault(unicodedata.normalize("NFKC", tidy).casefold().rstrip("."), len(self._codes))
        if code == len(self.texts):
            self.texts.append(tidy)
        return code
