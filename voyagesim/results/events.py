"""The event log."""

from __future__ import annotations

from array import array
from typing import NamedTuple


class EventLog:
    """What happened when. A year has many events of few kinds, so each takes a time and the number of its kind."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self.numbers = array("i")
        self.kinds: dict[tuple[str, str, str], int] = {}

    def add(self, time_s: float, source: str, event: str, detail: str) -> None:
        self.times_s.append(time_s)
        try:
            self.numbers.append(self.kinds[source, event, detail])
        except KeyError:
            self.numbers.append(self.kinds.setdefault((source, event, detail), len(self.kinds)))


class Diary(NamedTuple):
    """One vessel's events."""

    vessel: str
    modes: tuple[str, ...]
    events: EventLog
