"""Which part of a run is traced."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationError

from voyagesim.errors import InputError
from voyagesim.powertrain.integrator import NO_TRACE, TraceWindow
from voyagesim.schema import Model, Period, Time, faults, si_or, typed
from voyagesim.units import HOUR_S, si

MOST_ROWS = 5_000_000
_USUAL_ROWS = 600_000
_USUAL_STEPS_S = (0.1, 1.0, 10.0, 60.0, 600.0, HOUR_S)


class _Request(Model):
    start: Time = Field(default=typed("0 s"), alias="from")
    duration: Period | None = Field(default=None, alias="for")
    step: Period | None = None


def trace_window(trace: bool | Mapping[str, Any], duration_s: float, step_s: float) -> TraceWindow:
    if trace is False:
        return NO_TRACE
    try:
        request = _Request.model_validate({} if trace is True else trace)
    except ValidationError as error:
        fault = faults(error)[0]
        raise InputError(str(fault), key=" ".join(map(str, ("trace", *fault.at)))) from None
    start_s = si(request.start)
    span_s = min(si_or(request.duration, math.inf), duration_s - start_s)
    if span_s <= 0:
        raise InputError(
            f"the run ends after {duration_s / HOUR_S:g} h. Start the trace before that.", key="trace from"
        )
    fitting = (each for each in (step_s, *_USUAL_STEPS_S) if each >= step_s and span_s / each <= _USUAL_ROWS)
    trace_step_s = si_or(request.step, next(fitting, HOUR_S))
    rows = math.ceil(span_s / trace_step_s - 1e-9)
    if rows > MOST_ROWS:
        problem = f"the trace would have {rows:,} rows, and the limit is {MOST_ROWS:,}."
        raise InputError(f"{problem} Trace a shorter time, or take a longer step.", key="trace step")
    return TraceWindow(start_s, trace_step_s, max(rows, 1))
