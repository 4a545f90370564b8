"""The logged schedule of gensets, laid along a run."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator

from voyagesim.voyage.itinerary import Call, Itinerary

Entry = tuple[float, int | tuple[int, ...]]


class Replay:
    def __init__(self, itinerary: Itinerary, end_s: float) -> None:
        self._source = _entries(itinerary, end_s)
        self._near: deque[tuple[Entry, bool]] = deque()

    def around(self, now_s: float, span_s: float) -> list[Entry]:
        """The entry that holds now, those within the span, and the first beyond it."""
        near = self._near
        while (not near or near[-1][0][0] <= now_s + span_s + 1e-6) and (entry := next(self._source, None)):
            near.append(entry)
        while len(near) > 1 and near[1][0][0] <= now_s + 1e-6:
            near.popleft()
        # A stint that begins afresh finds its gensets on line, so none is started for it.
        ahead = itertools.takewhile(lambda each: not each[1], itertools.islice(near, 1, None))
        return [near[0][0], *(entry for entry, _ in ahead)]


def _entries(itinerary: Itinerary, end_s: float) -> Iterator[tuple[Entry, bool]]:
    """Each with whether it begins afresh."""
    start_s = 0.0
    for activity in itinerary.activities(end_s):
        for stint in activity.stints if isinstance(activity, Call) else (activity,):
            # A stint without a logbook ends what the last one had running.
            entries = stint.logbook.entries() if stint.logbook else [(0.0, 0)]
            for time_s, running in entries:
                if time_s < stint.demand.duration_s:
                    yield (start_s + time_s, running), stint.afresh and not time_s
            start_s += stint.demand.duration_s
