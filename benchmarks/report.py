"""How every benchmark measures a process and prints a figure beside its target."""

import subprocess
import sys
import time

NAVMSG = [sys.executable, "-m", "navmsg"]

# A child starts with its parent's peak memory, so a fresh, small parent takes the reading.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
sys.exit(code)
"""


def report(name: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        target = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    else:
        target = ""
    print(f"{name:<72} {value:>10.4g}  {target}", flush=True)


def run_process(*command: object) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a whole process."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *map(str, command)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
    seconds, megabytes = done.stdout.split()
    return float(seconds), float(megabytes)


def best_of(count: int, work) -> float:
    """The least wall seconds of several calls."""
    times = []
    for _ in range(count):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
