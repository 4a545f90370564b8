import errno
import os
import subprocess
import sys

import locket
import numba
import pytest

from voyagesim.core import compiling
from voyagesim.core.compiling import announcing_compilation, compiled_and_cached


@pytest.fixture
def compile_again(tmp_path, monkeypatch):
    """Calls a small cached function as a new process would. Gives its result, and whether the cache had it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def call():
        function = compiled_and_cached(double)
        return function(21), bool(function.stats.cache_hits)

    return call


def double(number):
    return 2 * number


def zero_the_middle(content):
    third = len(content) // 3
    return content[:third] + bytes(third) + content[2 * third :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], bytes.swapcase, zero_the_middle])
def test_a_damaged_cache_is_compiled_again_and_mended(compile_again, tmp_path, ending, damage):
    compile_again()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compile_again(), compile_again()] == [(42, False), (42, True)]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_cache_that_cannot_be_written_costs_only_time(compile_again, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", refuse)
    assert [compile_again(), compile_again()] == [(42, False)] * 2


def test_the_cache_is_locked_against_other_processes_only_while_compiling(compile_again, tmp_path):
    def is_locked():
        (file,) = tmp_path.rglob("*.lock")
        try:
            with locket.lock_file(file, timeout=0):
                return False
        except locket.LockError:
            return True

    found = []
    with announcing_compilation(lambda: found.append(is_locked())):
        compile_again()
    assert [*found, is_locked()] == [True, False]


def test_a_change_in_any_source_of_the_loop_replaces_its_code(compile_again, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_compiled_sources", lambda: [__file__])
    hits = []
    for fingerprint in (b"old", b"old", b"new", b"new"):
        monkeypatch.setattr(compiling, "_source_fingerprint", lambda fingerprint=fingerprint: fingerprint)
        hits.append(compile_again()[1])
    assert hits == [False, True, False, True]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_the_loop_runs_as_python_when_numba_is_switched_off():
    scenario = {
        "vessel": {"architecture": "ideal", "gensets": [{"rated_power": "1 MW", "sfoc": "200 g/kWh"}]},
        "operation": {"profile": [{"for": "1 h", "hotel": "500 kW"}]},
    }
    program = f"import voyagesim; print(voyagesim.simulate({scenario})['total']['fuel_kg'])"
    output = subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert float(output) == pytest.approx(500 * 0.2)  # kWh times kg/kWh
