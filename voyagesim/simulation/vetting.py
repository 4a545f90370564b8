"""Checking what a rule set returns, before the plant acts on it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import Guards, Law, Split

_FINITE = ("output_w", "battery_w", "soc_target", "soc_gain_w", "min_w", "soc_integral_w_s", "mean_s", "ahead_s")


def vetted_gensets(gensets: Any, view: View) -> tuple[int, ...]:
    count = len(view.lineup)
    if isinstance(gensets, numbers.Integral) and 0 <= int(gensets) <= count:
        return view.lineup[: int(gensets)]
    if isinstance(gensets, Iterable):
        indices = list(gensets)
        known = all(isinstance(index, numbers.Integral) and index in view.lineup for index in indices)
        if known and len(set(indices)) == len(indices):
            return tuple(map(int, indices))
    raise ValueError(f"gensets is {gensets!r}. Give a count from 0 to {count}, or different indices below {count}")


def vet(part: Any, kind: type[Law] | type[Guards]) -> None:
    if not isinstance(part, kind):
        raise ValueError(f"{part!r} stands where a {kind.__name__} belongs")
    for name, value in zip(part._fields, part, strict=True):
        if type(value) is float and (value - value == 0 or (value == value and name not in _FINITE)):
            continue  # The usual case comes first, as some rules answer a hundred times a second.
        if name == "split" or (value is None and name in ("output_w", "battery_w")):
            continue
        if (
            not (type(value) is float or isinstance(value, numbers.Real))
            or math.isnan(value)
            or (name in _FINITE and math.isinf(value))
        ):
            raise ValueError(f"{kind.__name__}.{name} is {value!r}. Give a finite float, in SI units")


def vet_split(split: Any, view: View) -> None:
    if split is None:
        return
    shares = split.shares if isinstance(split, Split) else None
    fits = isinstance(shares, np.ndarray) and shares.dtype == float and shares.shape[1:] == (len(view.lineup),)
    if not (fits and np.isfinite(split.shares).all() and split.low_w < split.high_w):
        raise ValueError("Law.split is no table of finite shares with a column for each genset. Leave it out")
