"""What the integrator is told for a stretch: a control law, and the guards at which to stop."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from voyagesim.arrays import Floats


@dataclass(frozen=True, eq=False)
class Split:
    """Each genset's share of the total (a column each), at totals evenly spaced from `low_w` to `high_w` (the rows)."""

    low_w: float
    high_w: float
    shares: Floats


class Law(NamedTuple):
    """What the gensets on line are asked for, in W at the bus. The battery takes or gives the difference from the load.

    The plant has the last word. It keeps every limit, and moves the gensets off this figure
    when the battery cannot make up the difference.
    """

    output_w: float | None = None
    """A fixed total. None follows the load that the shore does not carry."""
    soc_target: float = 0.0
    soc_gain_w: float = 0.0
    """Adds this times (`soc_target` - charge), to bring the charge to the target."""
    charge_below_w: float = inf
    """The gensets are raised for the sake of the charge only as far as this."""
    min_w: float = 0.0
    max_w: float = inf
    """Bounds on the total."""
    shore_first: bool = True
    """False hands the load to the gensets while the ship is still plugged in."""
    soc_integral_w_s: float = 0.0
    """Adds this times the integral over time of (`soc_target` - charge)."""
    battery_w: float | None = None
    """What the batteries are asked for, where a supercapacitor can take the rest. None leaves it to the plant."""
    mean_s: float = 0.0
    """Follows the load's moving mean over this long, in place of the load. The guards on the mean watch it too."""
    ahead_s: float = 0.0
    """The part of that window that lies in the future. Any but zero uses the realised future."""
    split: Split | None = None
    """How the total is shared. None: in proportion to rating."""


class Guards(NamedTuple):
    """When the rule set is to be asked again. It is also asked at each change of mode, shore supply or genset."""

    soc_below: float = -inf
    soc_above: float = inf
    load_below_w: float = -inf
    load_above_w: float = inf
    below_for_s: float = 0.0
    above_for_s: float = 0.0
    """How long the load has to stay past its guard. The count goes on through decisions that keep this time."""
    mean_below_w: float = -inf
    mean_above_w: float = inf
    """On the moving mean that the law names."""
    at_s: float = inf
    """A time, counted from the start."""


class ReserveWatch(NamedTuple):
    """The plant's own guards on its reserve."""

    applies: bool = False
    battery_for_s: float = inf
    firm_w: float = inf
    """Stop when the load that shore and batteries could not carry is above this."""
    spare_w: float = -inf
    spare_for_s: float = 0.0
    """Stop when it has been safely below `spare_w` for this long."""


class Outputs(NamedTuple):
    """What the plant gave in its last step, in W at the bus."""

    gensets_w: float
    battery_w: float
    supercapacitor_w: float
    supercapacitor_soc: float
    """Its share of the full voltage; not a number without one."""
