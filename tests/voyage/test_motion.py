import itertools
import math

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from voyagesim.voyage.motion import PassageSection, plan_motion

rates = st.floats(0.005, 1) | st.just(math.inf)


@settings(derandomize=True, deadline=None, database=None, max_examples=100)
@given(st.lists(st.tuples(st.floats(1, 1e4), st.floats(0.5, 20)), min_size=1, max_size=5), rates, rates)
def test_passage_covers_its_length_within_its_speeds_and_rates(legs, acceleration, deceleration):
    motion = list(
        plan_motion([PassageSection("transit", metres, m_s, m_s) for metres, m_s in legs], acceleration, deceleration)
    )
    sailed_m = sum(run.duration_s * (run.from_m_s + run.to_m_s) / 2 for run in motion)
    assert sailed_m == approx(sum(metres for metres, _ in legs), abs=1e-3)
    for run in motion:
        assert max(run.from_m_s, run.to_m_s) <= run.section.ground_m_s * (1 + 1e-9)
        assert -deceleration * (1 + 1e-6) <= (run.to_m_s - run.from_m_s) / run.duration_s <= acceleration * (1 + 1e-6)
    if math.isfinite(acceleration + deceleration):
        assert (motion[0].from_m_s, motion[-1].to_m_s) == (0, 0)
        assert all(one.to_m_s == approx(other.from_m_s, abs=1e-5) for one, other in itertools.pairwise(motion))
