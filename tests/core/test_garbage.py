import gc

import pytest

from voyagesim.core.garbage import collecting_seldom, collector_paused


@pytest.mark.parametrize("setting", [collecting_seldom, collector_paused])
def test_a_users_process_is_left_with_its_own_settings(setting):
    callbacks = gc.callbacks.copy()
    gc.callbacks.clear()  # A command that another test gave may have left one.
    try:
        before = gc.get_threshold()
        with setting():
            pass
        assert (gc.get_threshold(), gc.isenabled(), gc.callbacks) == (before, True, [])
    finally:
        gc.callbacks[:] = callbacks
