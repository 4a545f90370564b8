"""What the compiled loop takes for granted of Numba, and its documentation does not promise."""

from collections import namedtuple

import numba
import numpy as np
import pytest

from voyagesim.core.by_address import by_address
from voyagesim.core.compiling import compiled_and_cached, compiled_with_short_loops, entry_for
from voyagesim.core.lookup import clamp

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Numba is switched off")


def test_the_private_option_still_turns_off_reference_counting():
    with pytest.raises(Exception, match="NRT"):
        compiled_and_cached(lambda: np.empty(3).size)()


def test_compiling_gives_the_machine_code_itself():
    double = compiled_and_cached(lambda value: 2 * value)
    entry = entry_for(double, 1.0)
    assert entry is not double and entry(1.5) == 3


def test_code_from_the_cache_runs_without_its_callees_environments(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, second = (compiled_with_short_loops(last_of_first_row) for _ in range(2))
    assert first(np.arange(6.0)) == second(np.arange(6.0)) == 2
    assert second.stats.cache_hits
    with pytest.raises(ValueError, match="size"):
        second(np.arange(5.0))


def test_a_loop_is_cached_without_its_bitcode_and_compiled_code_can_still_call_it(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, second = (compiled_with_short_loops(last_of_first_row) for _ in range(2))
    first(np.arange(6.0))
    assert numba.njit(lambda values: second(values) + 1)(np.arange(6.0)) == 3
    (loaded,) = second.overloads.values()
    assert second.stats.cache_hits and not list(loaded.library._shared_module.functions)


def last_of_first_row(values):
    return clamp(values.reshape((2, 3))[0, 2], 0.0, 9.0)


Pair = namedtuple("Pair", "first second")


def test_arrays_that_are_given_by_address_are_read_and_written_in_place():
    def copy_last(given):
        given.second[1] = given.first.second[1, 2]

    arrays = Pair(Pair(None, np.arange(6.0).reshape(2, 3)), np.zeros(2))
    numba.njit(copy_last)(by_address(arrays))
    assert arrays.second.tolist() == [0, 5]
