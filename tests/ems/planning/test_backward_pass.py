"""The planner leaves out laws that cannot be the best. The reference tries every law at every stored energy."""

import numpy as np
import pytest

from voyagesim.ems.planning import kernel

STAGES = 30
POINTS = 11
LAWS = 14
# A genset that is off, has just started, or may stop.
COMBINATION_OF = np.array([0, 1, 1])
NEXT_STATE = np.array([[0, 1], [-1, 2], [0, 2]])
START_COSTS = np.array([[0.0, 0.3], [0.0, 0.0]])


@pytest.mark.parametrize(("max_room", "refund"), [(POINTS, 0.0), (0.7, 0.0), (POINTS, 0.4)])
def test_the_values_are_those_of_trying_every_choice(max_room, refund):
    random = np.random.default_rng(1)
    gains = random.uniform(-2, 2, (STAGES, 2, LAWS)).round(1)  # Some are equal, and some end on the grid.
    gains[::7, :, :3] *= 10  # beyond the whole battery
    costs = 0.5 * gains + random.uniform(0, 0.1, gains.shape)
    costs[:, :, -1] = np.inf
    values = np.empty((STAGES + 1, len(COMBINATION_OF), POINTS), np.float32)
    values[-1] = random.uniform(-1, 1, values[-1].shape)
    plan = kernel.PlanArrays(
        costs=costs,
        gains=gains,
        shore_costs=random.uniform(0, 0.5, gains.shape),
        refunds=np.full(STAGES, refund),
        room=np.minimum(np.arange(POINTS - 1.0, -1, -1), max_room),
        needed=random.uniform(-1, 3, (STAGES, 2)),
        penalty=5.0,
        combination_of=COMBINATION_OF,
        values=values[1:],
    )
    kernel.solve_backwards(plan, values[:-1], NEXT_STATE, START_COSTS)

    energies = np.arange(POINTS)
    for stage in range(STAGES):
        entered = []
        for state, combination in enumerate(COMBINATION_OF):
            cost, gain, shore_cost = (each[stage, combination, :, np.newaxis] for each in plan[:3])
            lost = np.maximum(gain - plan.room, 0)
            after = energies + gain - lost
            totals = cost - np.minimum(lost * refund, shore_cost) + plan.penalty * np.maximum(-after, 0)
            totals += np.interp(after, energies, values[stage + 1, state])
            entered.append(
                totals.min(axis=0) + plan.penalty * np.maximum(plan.needed[stage, combination] - energies, 0)
            )
        entered = np.array(entered) - min(each[-1] for each in entered)
        for state, states in enumerate(NEXT_STATE):
            choices = entered[states] + START_COSTS[COMBINATION_OF[state], :, np.newaxis]
            np.testing.assert_allclose(values[stage, state], choices[states >= 0].min(axis=0), atol=1e-5)
