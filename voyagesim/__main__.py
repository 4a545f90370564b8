"""The process of `voyagesim` and of `python -m voyagesim`."""

import atexit
import os
import sys
from contextlib import suppress

from voyagesim.cli import main

_exit_status: object = None


def run() -> None:
    """Runs the command, and then ends the process at once: Python is slow to take the numeric stack apart."""
    global _exit_status
    _exit_status = None
    atexit.register(_end_process)  # The first to be registered is the last to run.
    try:
        main()
    except SystemExit as stop:
        _exit_status = stop.code
        raise


def _end_process() -> None:
    if isinstance(_exit_status, int) and not _has_users_code():
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError):
                stream.flush()
        os._exit(_exit_status)


def _has_users_code() -> bool:
    """A user's rule set may have left a file open, which only Python's own ending would close."""
    protocol = sys.modules.get("voyagesim.ems.protocol")
    return protocol is not None and _has_foreign_subclass(protocol.RuleSet)


def _has_foreign_subclass(base: type) -> bool:
    return not base.__module__.startswith("voyagesim.") or any(map(_has_foreign_subclass, base.__subclasses__()))


if __name__ == "__main__":
    run()
