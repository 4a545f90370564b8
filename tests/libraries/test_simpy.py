"""What the simulation takes for granted of SimPy. `Clock.at` writes to its private queue, as its `schedule` does."""

import simpy
from simpy.events import NORMAL

from voyagesim.simulation.clock import LAST, Clock


def test_the_private_queue_is_as_the_clock_writes_it():
    clock = Clock()
    theirs, ours = clock.timeout(2.0), clock.at(2.0)
    assert sorted(clock._queue) == [(2.0, NORMAL, 0, theirs), (2.0, NORMAL, 1, ours)], "mend Clock.at"
    assert (ours.triggered, ours.ok, ours.value) == (theirs.triggered, theirs.ok, theirs.value), "mend Clock.at"


def test_an_instant_goes_by_priority_and_then_by_the_order_of_asking():
    clock, heard = Clock(), []
    for name, event in {"last": clock.at(1.0, LAST), "first": clock.at(1.0), "second": clock.timeout(1.0)}.items():
        event.callbacks.append(lambda _, name=name: heard.append(name))
    clock.run()
    assert heard == ["first", "second", "last"]


def test_a_wait_ends_at_its_very_time_and_nothing_happens_at_the_end_of_the_run():
    clock, heard = Clock(), []

    def wait():
        for time_s in (0.2, 0.9, 1.0):  # 0.2 + (0.9 - 0.2) is not 0.9.
            yield clock.at(time_s)
            heard.append(clock.now)

    clock.process(wait())
    clock.run(until=1.0)
    assert heard == [0.2, 0.9]


def test_a_process_that_is_interrupted_as_it_is_made_has_begun_and_can_catch_it():
    clock, heard = Clock(), []

    def live():
        try:
            yield clock.event()
        except simpy.Interrupt:
            heard.append(clock.now)

    clock.process(live()).interrupt()
    clock.run()
    assert heard == [0]


def test_event_from_the_clock_has_all_the_attributes_of_simpys_own():
    clock = Clock(initial_time=5)
    assert vars(clock.at(7)) == vars(clock.event())
    assert clock.now == 5
