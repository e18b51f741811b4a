"""`navmsg decode` of a small hex file, against importing numpy and construct."""

import sys
import tempfile
from pathlib import Path

import navmsg
from benchmarks.report import NAVMSG, report, run_process

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "small.hex"
        path.write_text("\n".join(navmsg.load_simulation(signal="L3OC", sat=11, duration_s=30).strings()))
        commands = [*NAVMSG, "decode", path], [sys.executable, "-c", "import numpy, construct"]
        rounds = [[run_process(*command)[0] for command in commands] for _ in range(20)]
    ours, peer = map(min, zip(*rounds, strict=True))
    report("decode of ten strings, whole process, seconds", ours)
    report("the same, times the import of numpy and construct", ours / peer, at_most=1.7)
