"""A mutator module for AFL++, which names its functions: AFL_PYTHON_MODULE=navmsg.testkit.engines.afl"""

from random import Random

from navmsg.testkit.engines import configured_mutator

_MUTATOR = configured_mutator()
_RANDOM = Random()


def init(seed: int) -> None:
    _RANDOM.seed(seed)


def fuzz(data: bytearray, other: bytearray | None, max_size: int) -> bytearray:
    return bytearray(_MUTATOR(bytes(data), max_size, _RANDOM.getrandbits(32)) or data)


def deinit() -> None:
    pass
