"""Hot loops are compiled by numba on first use and cached; a real compilation is announced once."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums be vectorised. Their order then depends on their length alone, so they repeat.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    try:
        return cast(Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(function, **_OPTIONS))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is cached as part of them."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not self.given and dispatcher.py_func.__module__.startswith("navmsg."):
            self.given = True
            advice = "later runs skip this"
            if dispatcher.stats.cache_path is None:
                advice = "set NUMBA_CACHE_DIR to a writable folder to do this only once"
            logging.getLogger("navmsg").info("compiling the symbol decoder (a few seconds; %s)", advice)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
