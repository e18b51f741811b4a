"""The mutator for coverage-guided engines: `afl` is a module for AFL++, and `mutator.c` calls `pipe`.

The engine's environment names the format in NAVMSG_FORMAT, and may name one signal in NAVMSG_SIGNAL.
"""

import os
import sys
from importlib.resources import files

from navmsg.errors import NavmsgError
from navmsg.testkit.fuzzer.mutator import Mutator


def engine_files() -> dict[str, bytes]:
    return {"navmsg_mutator.c": files(__name__).joinpath("mutator.c").read_bytes()}


def configured_mutator() -> Mutator:
    """Ends the process if there is none, since an engine would go on without it."""
    try:
        if not (format := os.getenv("NAVMSG_FORMAT")):
            raise NavmsgError("NAVMSG_FORMAT is not set: set it to the parser's format, such as hex or ubx")
        return Mutator(format, os.getenv("NAVMSG_SIGNAL"))
    except NavmsgError as error:
        print(f"navmsg: error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None
