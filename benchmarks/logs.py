"""Receiver logs: speed against convbin, memory on a large log, and time on hostile input."""

import io
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.report import NAVMSG, report, run_process
from navmsg.batch import StringBatch
from navmsg.formats.base import ReadOptions, WriteOptions
from navmsg.formats.logs import javad, novatel, sbf, ubx
from navmsg.io.source import open_source
from tests.peers import convbin_command, nav_records
from tests.support import CAPTURES

MB = 10**6
REAL = {
    "all constellations' strings": "ubx/osnma_1h.ubx",
    "mostly measurements": "ubx/pygnssutils_obsnav.ubx",
    "mostly solutions": "ubx/gpsd_m10_moscow_20230628.ubx",
}
SYNCS = {ubx: b"\xb5\x62", sbf: b"$@", novatel: b"\xaa\x44\x12", javad: b"FF"}


def strings_of(module, target):
    with open_source(target) as source:
        return StringBatch.join(module.read(source, ReadOptions())).rows


def written(module, rows):
    stream = io.BytesIO()
    module.Writer(stream, WriteOptions()).write(rows)
    return stream.getvalue()


def repeated(path, data, size):
    with path.open("wb") as stream:
        for _ in range(-(-size // len(data))):
            stream.write(data)
    return path


def reading_s(module, target):
    start = time.process_time()
    with open_source(target) as source:
        for _ in module.read(source, ReadOptions()):
            pass
    return time.process_time() - start


def against_convbin(name, log):
    ours, theirs = log.with_suffix(".rnx"), log.with_suffix(".nav")
    report(f"200 MB UBX, {name}: reading alone, CPU s", reading_s(ubx, log))
    ours_s, _ = run_process(*NAVMSG, "decode", log, "--to", "rinex304", "-o", ours)
    theirs_s, _ = run_process(*convbin_command(log, "ubx", theirs))
    found, expected = ({record.values for record in nav_records(path)} for path in (ours, theirs))
    report("  to RINEX, whole process, s", ours_s)
    report("  times as fast as convbin", theirs_s / ours_s, at_least=2)
    report("  convbin's ephemerides that ours lacks", len(expected - found), at_most=0)


def main():
    if not (shutil.which("convbin") and CAPTURES.exists()):
        sys.exit("this benchmark needs convbin and the captures")
    logs = {name: (CAPTURES / path).read_bytes() for name, path in REAL.items()}
    rows = strings_of(ubx, CAPTURES / "ubx/osnma_1h.ubx")
    first = "all constellations' strings"
    logs[first] = written(ubx, rows[:1]) + logs[first]  # it has no time message that convbin reads
    logs["only GLONASS strings"] = written(ubx, rows)
    with tempfile.TemporaryDirectory() as folder:
        make = partial(repeated, Path(folder) / "log.ubx")
        for name, data in logs.items():
            against_convbin(name, make(data, 200 * MB))
        log = make(logs[first], 1000 * MB)
        _, megabytes = run_process(*NAVMSG, "decode", log, "-o", log.with_suffix(".rnx"))
        report("1 GB UBX to RINEX, peak MB", megabytes, at_most=300)

    many = np.tile(rows, 50)
    start = time.process_time()
    written(ubx, many)
    report("writing UBX, million strings a CPU second", len(many) / 1e6 / (time.process_time() - start))
    for module, sync in SYNCS.items():
        small_s, large_s = (reading_s(module, sync * (size // len(sync))) for size in (MB, 10 * MB))
        name = module.__name__.rpartition(".")[2]
        report(f"{name}, nothing but sync bytes: CPU s a MB", large_s / 10)
        report("  time for ten times as much, as a ratio", large_s / small_s, at_most=15)


if __name__ == "__main__":
    main()
