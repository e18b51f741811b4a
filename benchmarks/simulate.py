"""The simulator: a day of 24 satellites against plain `construct`, and the consistency of its message."""

import tempfile
from itertools import islice
from pathlib import Path

from benchmarks.report import NAVMSG, best_of, report, run_process
from navmsg.pipeline.simulation import load_simulation
from navmsg.schemas import layout_for
from navmsg.signals import Signal
from tests.simulate.measures import ORBITS, almanac_errors, decoded, long_term_errors, midpoint_gaps, of_kind

DAY_S = 86_400
STRINGS = 24 * DAY_S // Signal.L3OC.string_s
SAMPLE = 4800


def construct_s():
    """For the day's strings, from a sample whose field values are all at hand, and with no CRC computed."""
    strings = islice(of_kind(load_simulation(duration_s=600).truth(), "string"), SAMPLE)
    jobs = [(layout_for(Signal.L3OC, string.fields).struct, string.fields) for string in strings]
    return best_of(2, lambda: [struct.build(fields) for struct, fields in jobs]) * STRINGS / SAMPLE


def speed(folder):
    command = (*NAVMSG, "simulate", "--signal", "l3oc", "--duration")
    seconds, megabytes = min(run_process(*command, DAY_S, "-o", folder / "day.hex") for _ in range(2))
    assert len((folder / "day.hex").read_bytes().split()) == STRINGS
    report("a day of 24 satellites on L3OC to hex, whole process (s)", seconds)
    report(
        "  times as fast as building each string with plain construct", construct_s() / seconds, at_least=10
    )
    report("  peak memory (MB)", megabytes, at_most=400)
    long_s, long_megabytes = run_process(*command, 10 * DAY_S, "--to", "hex")
    report("  ten days: time over that of one", long_s / seconds, at_most=12)
    report("  ten days: peak memory (MB)", long_megabytes, at_most=400)
    seconds, megabytes = run_process(*command, DAY_S, "--ebn0", 5, "-o", folder / "day.i8")
    report("the same day as noisy symbols in 24 files (s)", seconds)
    report("  peak memory (MB)", megabytes, at_most=400)


def consistency(signal):
    """Of all 24 satellites, decoded, over 36 hours from the Moscow midnight before a leap second."""
    simulation = load_simulation(signal=signal, start="2016-12-31T21:00:00Z", duration_s=36 * 3600)
    records, leaps = decoded(simulation, ORBITS, first_s=300), simulation.leaps
    report(
        f"{signal}: worst midpoint gap of successive ephemerides (m)",
        midpoint_gaps(records, leaps)[0].max(),
        at_most=3,
    )
    report(
        f"{signal}: worst almanac error over its first day (m)",
        almanac_errors(records, leaps).max(),
        at_most=2500,
    )
    if signal.is_cdma:
        report(
            f"{signal}: worst long-term error at 4 hours (m)",
            long_term_errors(records, leaps).max(),
            at_most=1,
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))
    for signal in (Signal.L3OC, Signal.L1OF):
        consistency(signal)


if __name__ == "__main__":
    main()
