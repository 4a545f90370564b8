"""A ship's speed along a passage, with acceleration from rest and deceleration to rest."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    slowed: bool = False  # for lack of power
    depth_m: float | None = None
    in_eca: bool = False


class MotionPhase(NamedTuple):
    """A part of a section over which the speed over ground is steady or changes evenly."""

    section: PassageSection
    duration_s: float
    from_m_s: float
    to_m_s: float


def sample_speed_changes(
    durations_s: Floats, from_m_s: Floats, to_m_s: Floats, tick_s: float
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Cuts each change into intervals of at most a tick. A steady speed is one interval.

    Returns how many each has, and for all the intervals in turn their lengths and their mean speeds.
    """
    counts = np.where(from_m_s == to_m_s, 1, np.minimum(np.ceil(durations_s / tick_s), _MAX_SAMPLES)).astype(np.intp)
    change = np.arange(len(counts)).repeat(counts)
    middles = (np.arange(len(change)) - (counts.cumsum() - counts)[change] + 0.5) / counts[change]
    return counts, (durations_s / counts)[change], from_m_s[change] + middles * (to_m_s - from_m_s)[change]


def plan_motion(sections: Sequence[PassageSection], acceleration: float, deceleration: float) -> Iterator[MotionPhase]:
    """The quickest motion that keeps to each section's speed and to the two rates, which may be infinite."""
    speeds_m_s = [section.ground_m_s for section in sections]
    boundary_m_s = [0.0, *map(min, speeds_m_s, speeds_m_s[1:]), 0.0]
    for index, section in enumerate(sections):
        boundary_m_s[index + 1] = min(
            boundary_m_s[index + 1], math.sqrt(boundary_m_s[index] ** 2 + 2 * acceleration * section.length_m)
        )
    for index, section in reversed(list(enumerate(sections))):
        boundary_m_s[index] = min(
            boundary_m_s[index], math.sqrt(boundary_m_s[index + 1] ** 2 + 2 * deceleration * section.length_m)
        )

    # The distance that a change of speed takes, for each unit of change in its square.
    speeding_up = 1 / (2 * acceleration)
    slowing_down = 1 / (2 * deceleration)
    for section, entry_m_s, exit_m_s in zip(sections, boundary_m_s, boundary_m_s[1:], strict=False):
        top_m_s = section.ground_m_s
        if speeding_up + slowing_down:
            span_m = section.length_m + speeding_up * entry_m_s**2 + slowing_down * exit_m_s**2
            top_m_s = min(top_m_s, math.sqrt(span_m / (speeding_up + slowing_down)))
        steady_m = (
            section.length_m - speeding_up * (top_m_s**2 - entry_m_s**2) - slowing_down * (top_m_s**2 - exit_m_s**2)
        )
        for duration_s, from_m_s, to_m_s in (
            ((top_m_s - entry_m_s) / acceleration, entry_m_s, top_m_s),
            (steady_m / top_m_s, top_m_s, top_m_s),
            ((top_m_s - exit_m_s) / deceleration, top_m_s, exit_m_s),
        ):
            if duration_s > 1e-6:
                yield MotionPhase(section, duration_s, from_m_s, to_m_s)


class SampledMotion(NamedTuple):
    """The motion over consecutive sections in one mode and on one side of an ECA's border, interval by interval."""

    mode: str
    in_eca: bool
    durations_s: Floats
    ground_m_s: Floats
    water_m_s: Floats
    acceleration_m_s2: Floats
    sections: list[tuple[int, slice]]  # each section's index in the passage, and its intervals


# Cached, since a change of wind or waves usually changes the power and not the motion.
@functools.lru_cache(32)
def sample_motion(
    sections: tuple[PassageSection, ...], acceleration: float, deceleration: float, tick_s: float
) -> list[SampledMotion]:
    indices = {id(section): number for number, section in enumerate(sections)}
    parts = []
    for (mode, in_eca), motion in itertools.groupby(
        plan_motion(sections, acceleration, deceleration), lambda phase: (phase.section.mode, phase.section.in_eca)
    ):
        phases = list(motion)
        phases_s, from_m_s, to_m_s, water_per_ground = np.array(
            [(*phase[1:], phase.section.water_m_s / phase.section.ground_m_s) for phase in phases]
        ).T
        counts, durations_s, ground_m_s = sample_speed_changes(phases_s, from_m_s, to_m_s, tick_s)
        water_m_s = ground_m_s * water_per_ground.repeat(counts)
        acceleration_m_s2 = ((to_m_s - from_m_s) / phases_s).repeat(counts)
        spans = dict[int, slice]()
        for phase, (first, end) in zip(phases, itertools.pairwise([0, *counts.cumsum().tolist()]), strict=True):
            index = indices[id(phase.section)]
            spans[index] = slice(spans[index].start if index in spans else first, end)
        parts.append(
            SampledMotion(mode, in_eca, durations_s, ground_m_s, water_m_s, acceleration_m_s2, list(spans.items()))
        )
    return parts
