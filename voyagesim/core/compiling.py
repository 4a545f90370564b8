"""How the loop is compiled and cached."""

from __future__ import annotations

import copy
import functools
import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import locket
import numba
from numba.core import caching, codegen, compiler, event, funcdesc, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from voyagesim.core.garbage import collector_paused

Function = TypeVar("Function", bound=Callable[..., Any])

# The loop allocates nothing, so it can do without Numba's reference counting, which would cost more than its sums.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
# The files that the loop is compiled from, with those that give it constants.
COMPILED_SOURCES = (
    *(f"core/{name}.py" for name in ("by_address", "compiling", "lookup", "records")),
    "components/**/*.py",
    "powertrain/*.py",
)
# A process waits this long for another that is compiling the same function. That one may have been suspended.
_MAX_WAIT_S = 180.0
_entries: dict[object, object] = {}


def compiled(function: Function) -> Function:
    """A function that compiled code calls, and into which it is inlined. Called from Python, it runs as Python."""
    return _register(function, forceinline=True)


def compiled_apart(function: Function) -> Function:
    """As `compiled`, but not inlined: for a long function that is called from several places, or in few steps."""
    return _register(function, forceinline=False)


def compiled_sum(function: Function) -> Function:
    """As `compiled_apart`. It may add up in any order, and so several terms at a time."""
    return _register(function, forceinline=False, fastmath={"reassoc", "contract"})


def compiled_view(function: Function) -> Function:
    """As `compiled`, for a function that returns a part of an array. Numba has to inline such a function itself."""
    return cast(Function, numba.njit(inline="always")(function))


def _register(function: Function, **options: object) -> Function:
    register = register_jitable(no_cfunc_wrapper=True, pipeline_class=_CalleeCompiler, **options, **_OPTIONS)
    return cast(Function, register(function))


class _CalleeCompiler(compiler.Compiler):  # type: ignore[misc]
    """For a function that only compiled code calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        generator = copy.copy(self.state.targetctx.codegen())
        generator.set_env = lambda *_: None  # It would write into the function's machine code, and there is none.
        self.state.library = _CalleeLibrary(generator, "callee")
        self.state.targetctx.mangler = _short_symbol


def _short_symbol(name: str, argument_types: Any, **tags: Any) -> str:
    """Numba's own name for a function lists every field of every record in its arguments, and can be 30 kB long."""
    digest = hashlib.sha256(str(argument_types).encode()).hexdigest()[:16]
    return str(funcdesc.default_mangler(f"{name}_{digest}", (), **tags))


class _CalleeLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Leaves optimising and machine code to the function that Python calls. Numba would do both at every level."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ShortLoopsCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _ShortLoopsLibrary(self.state.targetctx.codegen(), "short_loops")
        self.state.library.enable_object_caching()


class _ShortLoopsLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimises as Numba does, but unrolls no loop."""

    def _optimize_final_module(self) -> None:
        options = codegen.ll.create_pipeline_tuning_options(speed_level=3)
        options.loop_unrolling = False
        builder = codegen.ll.create_pass_builder(self._codegen._tm, options)  # noqa: SLF001
        builder.getModulePassManager().run(self._final_module, builder)

    def serialize_using_object_code(self) -> tuple[str, str, tuple[bytes, bytes]]:
        """Numba adds the bitcode, for compiled callers to inline, and is slow to load it. Python needs only a name."""
        names = [each.name for each in self._final_module.functions if each.name.startswith("_ZN7cpython")]
        entries = codegen.ll.parse_assembly("\n".join(f'@"{name}" = global i8 0' for name in names))
        return self.name, "object", (self._get_compiled_object(), entries.as_bitcode())


def compiled_and_cached(function: Function) -> Function:
    """A compiled function that Python calls. Its machine code is kept on disk."""
    return _cached(function, compiler.Compiler)


def compiled_with_short_loops(function: Function) -> Function:
    """As `compiled_and_cached`, where most loops go over a few units. Unrolled, they are slower to compile and run."""
    return _cached(function, _ShortLoopsCompiler)


def _cached(function: Function, pipeline: type) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(no_cfunc_wrapper=True, pipeline_class=pipeline, **_OPTIONS)(function)
    compile_for = dispatcher.compile

    def open_cache_and_compile(signature: Any) -> Any:
        """Most runs call few of the functions, so each looks for its cache only when it is first called."""
        try:
            dispatcher._cache = cache = _TolerantCache(function, stamp)  # noqa: SLF001
            dispatcher.compile = cache.releasing_lock(compile_for)
        except (RuntimeError, OSError):  # Numba found no folder that it may write to.
            dispatcher.compile = compile_for
        return dispatcher.compile(signature)

    with suppress(OSError):  # It has no source file.
        stamp = _source_stamp(function.__code__.co_filename)
        dispatcher.compile = open_cache_and_compile
    return cast(Function, dispatcher)


class _TolerantCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, in which a damaged file or a full disk costs only the time to compile again.

    A process that finds no code in it takes a lock, so that of several workers one compiles and the others wait.
    """

    def __init__(self, function: Callable[..., Any], stamp: bytes) -> None:
        super().__init__(function)
        file = caching.IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)
        self._cache_file = _CheckedCacheFile(file, stamp)
        self._lock = ExitStack()

    def releasing_lock(self, compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def compile_and_release(signature: Any) -> Any:
            with global_compiler_lock, self._lock, collector_paused():
                return compile_for(signature)

        return compile_and_release

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (code := self._load(signature, context)) is not None:
            return code
        with suppress(OSError, locket.LockError):
            path = Path(self.cache_path, f"{self._impl.filename_base}.lock")
            self._lock.enter_context(locket.lock_file(path, timeout=_MAX_WAIT_S))
        return self._load(signature, context)

    def _load(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            # Numba's own method first imports all that compiling needs, which takes a fifth of a short run.
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):
            try:
                super().save_overload(signature, code)
            except Exception:  # Saving reads the index, which may be what is damaged.
                self.flush()
                super().save_overload(signature, code)


class _CheckedCacheFile:
    """Stores a hash with the machine code, since damaged code would crash the process or give wrong figures.

    The key is stored too: after a write that failed, Numba's index may point to the file of an older version.
    """

    def __init__(self, file: Any, source_stamp: object) -> None:
        self._file = file
        self._source_stamp = source_stamp
        self.flush = file.flush

    def save(self, key: object, code: tuple[object, ...]) -> None:
        # The last part is the callees' Python environments. They use none, and loading them imports much of Numba.
        content = serialize.dumps((self._source_stamp, key, (*code[:-1], ())))
        self._file.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: object) -> object:
        digest, content = self._file.load(key) or (None, b"")
        if hashlib.sha256(content).digest() != digest:
            return None
        if b"NRT_" in content:  # Numba's runtime takes time to set up, and code that allocates nothing seldom calls it.
            rtsys.initialize(cpu_target.target_context)
        source_stamp, stored_key, code = pickle.loads(content)
        return code if (source_stamp, stored_key) == (self._source_stamp, key) else None


def entry_for(function: Function, *arguments: Any) -> Function:
    """The machine code for arguments like these, the only kind it gets. A call skips the costly look at their types."""
    if not hasattr(function, "compile"):  # Numba is switched off, for debugging.
        return function
    if function not in _entries:
        _entries[function] = function.compile(tuple(map(numba.typeof, arguments)))
    return cast(Function, _entries[function])


def _source_stamp(file: str) -> bytes:
    """Numba by itself notices a change only in the function's own file."""
    return _source_fingerprint() if file in _compiled_sources() else hashlib.sha256(Path(file).read_bytes()).digest()


@functools.cache
def _compiled_sources() -> list[str]:
    package = Path(__file__).parents[1]
    return [path for pattern in COMPILED_SOURCES for path in sorted(map(str, package.glob(pattern)))]


@functools.cache
def _source_fingerprint() -> bytes:
    return hashlib.sha256(b"".join(Path(path).read_bytes() for path in _compiled_sources())).digest()


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if Numba starts to compile, and not when it loads from its cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
