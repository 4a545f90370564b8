"""Unpacking a case on a Dask worker that has none of the user's files."""

from __future__ import annotations

import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from voyagesim.scenario.tree import Block, Items, shallow_copy
from voyagesim.studies.sweep.files import Named
from voyagesim.studies.sweep.program import source_digest
from voyagesim.studies.sweep.working import Outcome, failure, work

_unpacking = threading.Lock()


def work_on(parcel: bytes, source: str, sweep: str, *contents: Mapping[str, bytes]) -> Outcome | None:
    """None from a worker that has another voyagesim. `contents` go file for file with the case's `named`."""
    if source != source_digest():
        return None
    try:
        tree, file, named = pickle.loads(parcel)
        copies = {each.path: _copy(each, content, sweep) for each, content in zip(named, contents, strict=True)}
    except ImportError as error:
        return Outcome(error=f"A worker lacks what the rule set needs ({error}). Install that on every worker.")
    except Exception as error:
        return failure(error)
    outcome = work(_moved(tree, copies), file, named)
    text = outcome.error
    for original, copy in copies.items():
        text = text and text.replace(str(copy), str(original))
    return outcome._replace(error=text)


def clear(sweep: str, dask_worker: Any) -> None:
    shutil.rmtree(Path(dask_worker.local_directory, sweep), ignore_errors=True)


def _copy(named: Named, content: Mapping[str, bytes], sweep: str) -> Path:
    from distributed import get_worker

    folder = Path(get_worker().local_directory, sweep, named.digest[:32])
    with _unpacking:
        if not folder.exists():
            folder.parent.mkdir(exist_ok=True)
            aside = Path(tempfile.mkdtemp(dir=folder.parent))
            for name, data in content.items():
                (aside / name).parent.mkdir(exist_ok=True)
                (aside / name).write_bytes(data)
            os.replace(aside, folder)
    return folder / named.path.name


def _moved(node: Any, copies: Mapping[Path, Path]) -> Any:
    if not isinstance(node, Block | Items):
        return copies[node] if isinstance(node, Path) else node
    moved = shallow_copy(node)
    for key in node if isinstance(node, Block) else range(len(node)):
        moved[key] = _moved(node[key], copies)
    return moved
