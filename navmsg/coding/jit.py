"""Hot loops are compiled by numba on first use and cached; a real compilation is announced once."""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))


class _Cache(caching.FunctionCache):
    """A file that a full disk or a power cut has spoilt is compiled anew."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return cast(Any, super()).load_overload(sig, target_context)
        except Exception:  # unpickling can raise nearly anything
            with suppress(OSError):
                cast(Any, self).flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            cast(Any, super()).save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba would watch the kernel's own file only, and keep a stale helper. The name keys the cache.
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled = _compiled(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
        cast(Any, compiled)._cache = cast(Any, _Cache)(function)
    return compiled


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is cached as part of them."""
    return _compiled(function, no_cpython_wrapper=True)


def _compiled(function: Function, **options: Any) -> Function:
    # Reassociation lets sums be vectorised. Their order then depends on their length alone, so they repeat.
    options |= {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "nsz"},
        "no_cfunc_wrapper": True,
    }
    return cast(Function, numba.njit(function, **options))


class _Notice(event.Listener):
    given = False

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if not self.given and dispatcher.py_func.__module__.startswith("navmsg."):
            self.given = True
            advice = "later runs skip this"
            if dispatcher.stats.cache_path is None:
                advice = "set NUMBA_CACHE_DIR to a writable folder to do this only once"
            logging.getLogger("navmsg").info("compiling the inner loops (a few seconds; %s)", advice)

    def on_end(self, event: Any) -> None:
        pass


cast(Any, event).register("numba:compile", _Notice())
