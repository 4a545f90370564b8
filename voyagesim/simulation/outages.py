"""What takes a genset out of service: failures by chance, trips at stated times, and overhauls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from voyagesim.powertrain.genset import Dispatchable
from voyagesim.powertrain.outages import Failures, Overhaul, Trip
from voyagesim.simulation.clock import Process
from voyagesim.simulation.genset import FAILED, OFF, OVERHAUL, GensetLife
from voyagesim.units import si

# Keeps the failures' random numbers apart from those of any other purpose.
_STREAM = 1


def outages(lives: Sequence[GensetLife], seeds: Sequence[int]) -> Iterator[Process]:
    """Each genset draws from a stream of its own, so that nothing else in a scenario changes when it fails."""
    for life in lives:
        engine = life.genset.engine
        assert isinstance(engine, Dispatchable)
        unit = sum(other.genset.engine is engine for other in lives[: life.index + 1])
        if engine.failures and engine.failures.outage_rate:
            yield _fail_by_chance(life, engine.failures, np.random.default_rng([*seeds, _STREAM, life.index]))
        yield from (_trip(life, trip) for trip in engine.trips if trip.unit == unit)
        if engine.overhaul:
            yield _overhaul(life, engine.overhaul, lives)


def _fail_by_chance(life: GensetLife, failures: Failures, chance: np.random.Generator) -> Process:
    board = life.board
    # It may be out at the start, as at any other time.
    working = chance.random() >= failures.outage_rate
    while True:
        if working:
            yield board.agenda.until(board.clock.now + chance.exponential(failures.mean_working_s))
        yield from _out(life, FAILED, chance.exponential(si(failures.repair_time)))
        working = True


def _trip(life: GensetLife, trip: Trip) -> Process:
    yield life.board.agenda.until(si(trip.at))
    yield from _out(life, FAILED, si(trip.duration))


def _overhaul(life: GensetLife, overhaul: Overhaul, lives: Sequence[GensetLife]) -> Process:
    board, due_s = life.board, si(overhaul.every) - si(overhaul.since_last)
    while True:
        while (left_s := due_s - life.running_s) > 1e-6:
            yield board.agenda.until(board.clock.now + left_s) if life.connected else life.changed()
        life.is_due = board.news = board.gensets_changed = True
        board.gensets_out += 1
        board.note(life.genset.name, "overhaul due")
        # Gensets that take turns fall due together, and must not all be opened up at once.
        while awaited := life if life.view.status != OFF else next((each for each in lives if each.is_out), None):
            yield awaited.changed()
        board.gensets_out -= 1
        life.is_due, due_s = False, life.running_s + si(overhaul.every)
        yield from _out(life, OVERHAUL, si(overhaul.takes))


def _out(life: GensetLife, why: str, duration_s: float) -> Process:
    life.take_out(why)
    yield life.board.agenda.until(life.board.clock.now + duration_s)
    life.put_back()
