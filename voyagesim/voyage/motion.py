"""How a ship gathers and loses way along a passage, from rest to rest."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.voyage.weather import CALM, WeatherConditions

_MAX_SAMPLES = 10_000


class PassageSection(NamedTuple):
    """A part of a passage with one intended speed."""

    mode: str
    length_m: float
    water_m_s: float
    ground_m_s: float
    course_deg: float = 0.0
    conditions: WeatherConditions = CALM
    slowed: bool = False  # for want of power


class MotionPhase(NamedTuple):
    """A part of a section over which the speed over ground is steady or changes evenly."""

    section: PassageSection
    duration_s: float
    from_m_s: float
    to_m_s: float

    def samples(self, tick_s: float) -> tuple[Floats, Floats]:
        """The lengths of intervals of at most a tick, and the mean speed in each. A steady run is one interval."""
        steady = self.from_m_s == self.to_m_s
        count = 1 if steady else min(math.ceil(self.duration_s / tick_s), _MAX_SAMPLES)
        middles = (np.arange(count) + 0.5) / count
        return np.full(count, self.duration_s / count), self.from_m_s + middles * (self.to_m_s - self.from_m_s)


def plan_motion(sections: Sequence[PassageSection], acceleration: float, deceleration: float) -> Iterator[MotionPhase]:
    """The quickest motion that keeps to each section's speed and to the two rates, which may be infinite."""
    speeds = [section.ground_m_s for section in sections]
    joints = [0.0, *map(min, speeds, speeds[1:]), 0.0]
    for index, section in enumerate(sections):
        joints[index + 1] = min(joints[index + 1], math.sqrt(joints[index] ** 2 + 2 * acceleration * section.length_m))
    for index, section in reversed(list(enumerate(sections))):
        joints[index] = min(joints[index], math.sqrt(joints[index + 1] ** 2 + 2 * deceleration * section.length_m))

    gain, loss = 1 / (2 * acceleration), 1 / (2 * deceleration)  # metres for each unit of squared speed
    for section, entry, leave in zip(sections, joints, joints[1:], strict=False):
        top = section.ground_m_s
        if gain + loss:
            top = min(top, math.sqrt((section.length_m + gain * entry**2 + loss * leave**2) / (gain + loss)))
        steady_m = section.length_m - gain * (top**2 - entry**2) - loss * (top**2 - leave**2)
        parts = (
            MotionPhase(section, (top - entry) / acceleration, entry, top),
            MotionPhase(section, steady_m / top, top, top),
            MotionPhase(section, (top - leave) / deceleration, top, leave),
        )
        yield from (part for part in parts if part.duration_s > 1e-6)


class SampledMotion(NamedTuple):
    """The motion over consecutive sections in one mode, interval by interval."""

    mode: str
    durations_s: Floats
    ground_m_s: Floats
    water_m_s: Floats
    gain_m_s2: Floats
    sections: list[tuple[int, slice]]  # each one's place in the passage, and its intervals


# Wind and waves mostly change the power and leave the motion as it was.
@functools.lru_cache(32)
def sample_motion(
    sections: tuple[PassageSection, ...], acceleration: float, deceleration: float, tick_s: float
) -> list[SampledMotion]:
    places = {id(section): number for number, section in enumerate(sections)}
    parts = []
    for mode, motion in itertools.groupby(
        plan_motion(sections, acceleration, deceleration), lambda run: run.section.mode
    ):
        columns, spans, count = [], dict[int, slice](), 0
        for run in motion:
            durations_s, ground_m_s = run.samples(tick_s)
            water_m_s = ground_m_s * (run.section.water_m_s / run.section.ground_m_s)
            gain_m_s2 = np.full(len(durations_s), (run.to_m_s - run.from_m_s) / run.duration_s)
            columns.append((durations_s, ground_m_s, water_m_s, gain_m_s2))
            place = places[id(run.section)]
            spans[place] = slice(spans[place].start if place in spans else count, count + len(durations_s))
            count += len(durations_s)
        durations_s, ground_m_s, water_m_s, gain_m_s2 = np.hstack(columns)
        parts.append(SampledMotion(mode, durations_s, ground_m_s, water_m_s, gain_m_s2, list(spans.items())))
    return parts
