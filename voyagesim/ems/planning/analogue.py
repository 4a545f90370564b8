"""A forecast from the past alone: what followed the last time that things looked as they do now."""

from __future__ import annotations

import numpy as np

from voyagesim.ems.forecast import Loads
from voyagesim.ems.protocol import View
from voyagesim.units import DAY_S

_MEMORY_S = 3 * DAY_S
_MATCHED_STAGES = 30
# The present load stands for the first stages, since nothing is known better.
_HELD_STAGES = 3


def from_the_past(view: View, stage_s: float, stages: int) -> Loads:
    edges_s = view.time_s + stage_s * np.arange(stages + 1)
    known = int(min(view.time_s, _MEMORY_S) / stage_s)
    load_w, shore_w = np.full(stages, view.load_w), np.zeros(stages)
    if known >= 4:
        past = view.forecast.past(known * stage_s).averaged(view.time_s + stage_s * np.arange(-known, 1))
        series_w = np.append(past.load_w, view.load_w)
        windows_w = np.lib.stride_tricks.sliding_window_view(series_w, min(_MATCHED_STAGES, known // 2))
        # The latest stages count most, and of equal matches the most recent is taken.
        errors = (np.abs(windows_w[:-1] - windows_w[-1]) @ np.linspace(0.2, 1, windows_w.shape[1]) ** 2)[::-1]
        lag = int((errors <= errors.min() + 1e-6 * series_w.max()).argmax()) + 1
        if lag > 1:
            load_w, shore_w = np.resize(past.load_w[-lag:], stages), np.resize(past.shore_w[-lag:], stages)
    load_w[:_HELD_STAGES], shore_w[:_HELD_STAGES] = view.load_w, 0.0
    if view.shore_w:
        plugged = edges_s[1:] <= view.unplug_s
        shore_w = np.where(plugged, view.shore_w, shore_w * (edges_s[:-1] > view.unplug_s + _HELD_STAGES * stage_s))
    return Loads(edges_s, load_w, shore_w, np.full(stages, view.forecast.past(0).reserve[-1]))
