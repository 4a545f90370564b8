"""A port, as a scenario describes it."""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.schema import Model, Rating, Time, typed, whole


class ShorePower(Model):
    """A port's supply. Connecting and disconnecting lie inside the stay."""

    max_power: Rating
    """At the meter, for all that are plugged in together."""
    plugs: Annotated[int, PlainValidator(whole(1, 10_000))] | None = None
    """How many can be plugged in at once. Left out, all."""
    connect_time: Time = typed("0 s")
    """From making fast to the first power."""
    disconnect_time: Time = typed("0 s")
    """From the last power to casting off."""
    min_stay: Time = typed("0 s")
    """A shorter stay does not plug in."""


class Port(Model):
    """What a port offers. One that is not listed has berths for all and no shore power."""

    berths: Annotated[int, PlainValidator(whole(1, 10_000))] | None = None
    """Left out, as many as are needed."""
    shore_power: ShorePower | None = None
    """Its supply."""
