"""What the integrator is told for a stretch of time: a control law, and the guards at which to stop."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from math import inf
from typing import NamedTuple

from voyagesim.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Split:
    """Each genset's share of the total (a column each), at totals evenly spaced from `low_w` to `high_w` (the rows)."""

    low_w: float
    high_w: float
    shares: Floats


class Law(NamedTuple):
    """The control law: the total output asked of the gensets on line, in W at the switchboard.

    The battery takes or gives the difference from the load. The plant keeps every limit whatever the law asks, and
    moves the gensets off this figure when the battery cannot make up the difference.

    Example:
        >>> follow_the_load = Law()
        >>> constant_600_kw = Law(output_w=600e3)
        >>> recharge_to_70_pct = Law(soc_target=0.7, soc_gain_w=2e6, charge_below_w=800e3)
    """

    output_w: float | None = None
    """A fixed total in W. None follows the load that the shore does not carry."""
    soc_target: float = 0.0
    """The SOC to steer for, from 0 to 1."""
    soc_gain_w: float = 0.0
    """Proportional gain: adds this many W times (`soc_target` - SOC)."""
    charge_below_w: float = inf
    """That gain raises the gensets only as far as this total in W."""
    min_w: float = 0.0
    """The lowest total in W."""
    max_w: float = inf
    """The highest total in W."""
    shore_first: bool = True
    """False hands the load to the gensets while the ship is still plugged in."""
    soc_integral_w_s: float = 0.0
    """Integral gain: adds this many W per second times the integral of (`soc_target` - SOC). The integral is frozen
    while a limit is active."""
    battery_w: float | None = None
    """What the batteries are asked for in W, where a supercapacitor can take the rest. None leaves it to the plant."""
    mean_s: float = 0.0
    """Follows the load's moving mean over this many s, up to 3 days, in place of the load. The guards on the mean watch
    it too."""
    ahead_s: float = 0.0
    """The part of that window, in s, that lies in the future. Any value but zero uses the actual future load."""
    split: Split | None = None
    """How the total is shared. Leave it as None, which shares it in proportion to rating."""


class Guards(NamedTuple):
    """The trigger conditions: when the rule set is to be asked again.

    It is also asked at each change of operating mode, shore supply or genset status.

    Example:
        >>> soc_leaves_band = Guards(soc_below=0.3, soc_above=0.8)
        >>> high_load_for_10_s = Guards(load_above_w=900e3, above_for_s=10.0)
    """

    soc_below: float = -inf
    """When the SOC has fallen to this, from 0 to 1."""
    soc_above: float = inf
    """When the SOC has risen to this."""
    load_below_w: float = -inf
    """When the load has been below this many W for `below_for_s`."""
    load_above_w: float = inf
    """When the load has been above this many W for `above_for_s`."""
    below_for_s: float = 0.0
    """In s. The timer runs on through decisions that keep this time."""
    above_for_s: float = 0.0
    """In s. The timer runs on through decisions that keep this time."""
    mean_below_w: float = -inf
    """When the moving mean that the law names is below this many W."""
    mean_above_w: float = inf
    """When that mean is above this many W."""
    at_s: float = inf
    """At this time, in s from the start of the run."""


class ShaftOrders(NamedTuple):
    """What the machines of a shaft line are to do. With none of these they rest."""

    machines_lead: bool = False  # They turn the shaft, and the engines give the rest.
    may_motor: bool = False  # They give the shaft what the engines lack.
    generates: bool = False  # They carry the load of their islands.
    may_generate: bool = False  # They give their islands what those lack.
    uses_battery: bool = False  # The batteries count towards what they can get.
    is_handing_over: bool = False  # The loop stops when the last drive is no longer needed.


class Outputs(NamedTuple):
    """What the plant gave in its last step, as `View.measure()` returns it."""

    gensets_w: float
    """All gensets and fuel cells, in W at the switchboard."""
    battery_w: float
    """All batteries, in W at the switchboard. It is negative when they charge."""
    supercapacitor_w: float
    """The same for the supercapacitor."""
    supercapacitor_soc: float
    """Its share of the full voltage; NaN without one."""


class StopReason(IntEnum):
    """Why the loop has stopped."""

    NONE = 0  # it has reached the time that it was given
    SOC_BELOW = 1  # this and the next five are the rule set's guards
    SOC_ABOVE = 2
    LOAD_BELOW = 3
    LOAD_ABOVE = 4
    MEAN_BELOW = 5
    MEAN_ABOVE = 6
    RESERVE_SHORT = 7  # the reserve needs another genset
    RESERVE_SPARE = 8  # the reserve could do with one genset fewer
    SOC_ALERT = 9  # the SOC has reached a level that the shore connection waits for
    UNLOADED = 10  # an engine has handed over all its load
    HISTORY_FULL = 11  # a component's history has to be collected
    HANDED_OVER = 12  # a shaft line's new drive has taken over from the last
