import faulthandler
import gc
import os
import signal
import sys
import traceback
from typing import NamedTuple

import pytest

pytest.register_assert_rewrite("tests.invariants")

# Far beyond any test. The compiled loop hears no signal, so one that never returned would hold the suite for ever.
_HUNG_S = 300

# Every core has a worker already, and idle BLAS threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(10_000)


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left with one of them while the others have finished."""
    items.sort(key=lambda item: item.path.name not in ("test_installed.py", "test_every_key.py", "test_docs.py"))


def pytest_collection_finish():
    gc.freeze()  # Otherwise each full collection goes through every module and test.


@pytest.fixture(scope="module", autouse=True)
def _freeze_what_stays():
    yield
    gc.collect()
    gc.freeze()  # such as the millions of objects that compiling leaves


@pytest.fixture(scope="session")
def _terminal(request):
    with request.config.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
        descriptor = os.dup(2)
    yield descriptor
    os.close(descriptor)


@pytest.fixture(autouse=True)
def _watchdog(_terminal):
    faulthandler.dump_traceback_later(_HUNG_S, exit=True, file=_terminal)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def ctrl_c():
    """Lets child processes hear SIGINT. A suite started in the background ignores it, and they would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `voyagesim ARGUMENTS` in this process, from `tmp_path`. What would be a traceback fails the test."""
    from voyagesim.cli import main

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["voyagesim", *map(str, arguments)])
        try:
            main()
        except SystemExit as stop:
            return Outcome(stop.code, *capsys.readouterr())
        except Exception:
            crash = traceback.format_exc(limit=-5)
        else:
            return Outcome(0, *capsys.readouterr())
        pytest.fail(f"the user would see a traceback:\n{crash}", pytrace=False)

    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield call
    signal.signal(signal.SIGTERM, handler)
