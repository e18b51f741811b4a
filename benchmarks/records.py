"""A simulated day of 24 satellites to records, as multiples of the time that it takes from hex to hex."""

import tempfile
from pathlib import Path

from benchmarks.report import NAVMSG, report, run_process

ROUNDS = 3
DAYS = {  # the input, and the most that each job may take
    "l3oc": ("day.hex", {"rinex": 5, "jsonl": 12, "parquet": 12, "check": 10}),
    "l1of": ("day.ubx", dict.fromkeys(("rinex", "jsonl", "parquet", "check"))),
}


def command(job, path):
    if job == "check":
        return *NAVMSG, "check", path
    return *NAVMSG, "decode", path, "--to", job, "-o", path.with_name("out")


def measure(signal, path, targets):
    run_process(*NAVMSG, "simulate", "--signal", signal, "--duration", 86_400, "-o", path)
    jobs = ["hex", *targets]
    rounds = [[run_process(*command(job, path)) for job in jobs] for _ in range(ROUNDS)]
    best = dict(zip(jobs, map(min, zip(*rounds, strict=True)), strict=True))
    report(f"a day of {signal.upper()} from {path.suffix[1:]} to hex, whole process (s)", best["hex"][0])
    for job, most in targets.items():
        seconds, megabytes = best[job]
        report(f"  {job}: times that", seconds / best["hex"][0], at_most=most)
        report("    peak memory (MB)", megabytes, at_most=300)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for signal, (name, targets) in DAYS.items():
            measure(signal, Path(folder) / name, targets)
