"""The other end of `mutator.c`: mutates inputs from standard input until that ends.

A request is its size, the greatest size of the answer and a seed, as native 32-bit words, and then the input.
An answer is its size and then the input.
"""

import signal
import struct
import sys

from navmsg.testkit.engines import configured_mutator

_REQUEST, _ANSWER = struct.Struct("=3I"), struct.Struct("=I")

if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGPIPE):  # end with the engine, in silence
        signal.signal(number, signal.SIG_DFL)
    mutator, requests, answers = configured_mutator(), sys.stdin.buffer, sys.stdout.buffer
    while len(head := requests.read(_REQUEST.size)) == _REQUEST.size:
        size, max_size, seed = _REQUEST.unpack(head)
        changed = mutator(requests.read(size), max_size, seed)
        answers.write(_ANSWER.pack(len(changed)) + changed)
        answers.flush()
