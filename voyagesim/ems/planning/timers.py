"""The gensets' minimum run and off times as a state machine that moves once a stage."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.ems.dispatch import GroupCounts

# For each group of like gensets: the further stages that each running one, and each resting one, has to stay so.
TimerState = tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]


class GroupTimers(NamedTuple):
    """A group's size, and its times in stages."""

    size: int
    run: int
    off: int
    first_start: int


class TimerStateMachine(NamedTuple):
    option: NDArray[np.int64]  # the set that runs in each state
    following: NDArray[np.int64]  # by state and next set: the next state, or -1 where a timer forbids it
    first: NDArray[np.int64]  # by set: the state of a run that begins with it


def build_state_machine(
    sets: Sequence[GroupCounts], groups: Sequence[GroupTimers], shared: bool, most: int
) -> TimerStateMachine | None:
    """None where it takes more than `most` states.

    With `shared`, all running gensets wait for the last that started, and all resting ones for the last that stopped.
    That forbids a few schedules and allows none that is wrong, with far fewer states.
    """
    numbers: dict[TimerState, int] = {}
    states: list[TimerState] = []

    def number(state: TimerState | None) -> int:
        if state is None:
            return -1
        state = _shared(state) if shared else state
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    first = [
        number(
            tuple(
                ((max(each.run - 1, 0),) * count, (max(each.first_start - 1, 0),) * (each.size - count))
                for each, count in zip(groups, counts, strict=True)
            )
        )
        for counts in sets
    ]
    following = []
    for state in states:
        if len(states) > most:
            return None
        following.append([number(_next(state, counts, groups)) for counts in sets])
    option = [sets.index(tuple(len(running) for running, _ in state)) for state in states]
    return TimerStateMachine(*(np.array(part, dtype=np.int64) for part in (option, following, first)))


def _next(state: TimerState, counts: GroupCounts, groups: Sequence[GroupTimers]) -> TimerState | None:
    after = []
    for (running, resting), count, locks in zip(state, counts, groups, strict=True):
        starts, stops = max(count - len(running), 0), max(len(running) - count, 0)
        if any(resting[:starts]) or any(running[:stops]):
            return None
        sides = running[stops:] + (locks.run,) * starts, resting[starts:] + (locks.off,) * stops
        now_running, now_resting = (tuple(sorted(max(lock - 1, 0) for lock in side)) for side in sides)
        after.append((now_running, now_resting))
    return tuple(after)


def _shared(state: TimerState) -> TimerState:
    run, off = (max((lock for group in state for lock in group[side]), default=0) for side in (0, 1))
    return tuple(((run,) * len(running), (off,) * len(resting)) for running, resting in state)
