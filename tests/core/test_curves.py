import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from voyagesim.core.curves import pchip


@pytest.mark.parametrize("seed", range(4))
def test_pchip_is_scipys_within_the_table_and_level_beyond(seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        points = random.integers(3, 9)
        xs = np.cumsum(random.uniform(0.01, 2, points))
        # Whole numbers give level pieces and turns, and sums give rising curves.
        ys = [random.normal(size=points), random.integers(3, size=points), np.cumsum(random.random(points))][seed % 3]
        x = np.concatenate([xs, random.uniform(xs[0] - 1, xs[-1] + 1, 50)])
        expected = PchipInterpolator(xs, ys)(np.clip(x, xs[0], xs[-1]))
        assert pchip(xs.tolist(), ys.tolist(), x) == pytest.approx(expected, abs=1e-12)
