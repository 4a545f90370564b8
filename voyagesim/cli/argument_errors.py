"""Errors in the command's arguments, which name each flag as it was typed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from voyagesim.core.errors import InputError

_FLAGS_WITH_UNITS = (
    "--set",
    "--vary",
    "--trace-from",
    "--trace-for",
    "--trace-step",
    "--time-limit",
    "--window",
    "--hold-out",
)
_UNIT = re.compile(r"(?:%|°|[^\W\d])[\w/%°]{0,11}")


def refuse_stray_unit(arguments: Sequence[str]) -> None:
    """The shell cuts `--set duration=30 d` in two, and the unit would pass for a file's name."""
    for flag, value, after in zip(arguments, arguments[1:], arguments[2:], strict=False):
        if flag in _FLAGS_WITH_UNITS and value[-1:].isdigit() and _UNIT.fullmatch(after) and not Path(after).exists():
            raise InputError(f'its value has a space in it, so it needs quotes: {flag} "{value} {after}"', key=flag)


def use_flag_name(error: InputError, arguments: Sequence[str]) -> InputError:
    """Python's functions name their argument, as `hold_out`, where the user gave the flag `--hold-out`."""
    flag = f"--{error.key}".replace("_", "-").replace(" ", "-")
    if error.line is None and any(each.partition("=")[0] == flag for each in arguments):
        error.key = flag
    return error
