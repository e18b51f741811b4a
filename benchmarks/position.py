"""`navmsg fix` beside rnx2rtkp: errors at real stations, and time and memory for a day at 30 s.

The captures have a day at 120 s, so the three epochs between each two are interpolated.
"""

import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.report import NAVMSG, report, run_process
from navmsg.positioning import solve
from tests.positioning.stations import (
    ANTENNAS_M,
    median_error_m,
    navigation,
    observations,
    rnx2rtkp,
    rnx2rtkp_command,
    unpacked,
)
from tests.support import CAPTURES

FIELDS = 11


def at_30_s(text: str) -> str:
    header, *epochs = text.split("\n> ")
    tracks = defaultdict(lambda: np.full((len(epochs), FIELDS), np.nan))
    for index, epoch in enumerate(epochs):
        for line in epoch.splitlines()[1:]:
            tracks[line[:3]][index] = [line[3 + 16 * at :][:14].strip() or "nan" for at in range(FIELDS)]
    lines = [header]
    for step in range(4 * len(epochs)):
        first = min(max(step // 4 - 1, 0), len(epochs) - 4)
        weights = np.vander([step / 4 - first], 4)[0] @ np.linalg.inv(np.vander(range(4)))
        values = {
            sat: weights @ track[first : first + 4] if step % 4 else track[step // 4]
            for sat, track in tracks.items()
        }
        own = [sat + "".join(f"{each:14.3f}  " for each in row) for sat, row in values.items() if row[0] > 0]
        minutes, seconds = divmod(30 * step, 60)
        lines.append(
            f"> {epochs[0][:10]} {minutes // 60:02} {minutes % 60:02} {seconds:010.7f}  0{len(own):3}"
        )
        lines += [line.replace("nan", "   ").rstrip() for line in own]
    return "\n".join([*lines, ""])


def single_point(folder, files, nav):
    for systems in ("R", "GR"):
        medians_m = []
        for station, path in files.items():
            ours, theirs = (
                solve([path, nav], systems=systems).position_m,
                rnx2rtkp(folder, systems, path, nav),
            )
            medians_m.append([median_error_m(each, station) for each in (ours, theirs)])
            report(f"{station}, {systems}: median error, m", medians_m[-1][0])
            report("  as a ratio to rnx2rtkp's", np.divide(*medians_m[-1]), at_most=1.15)
            report("  epochs solved, as a ratio", len(ours) / len(theirs), at_least=1)
        report(
            f"{systems}: mean of the medians, as a ratio", np.divide(*np.mean(medians_m, axis=0)), at_most=1
        )


def with_a_base(folder, files, nav):
    rover, base, base_m = files["wtzz"], files["wtzr"], ANTENNAS_M["wtzr"]
    for name, mode, at_most in (("code-differential, median", 1, 0.8), ("static baseline", 3, 0.01)):
        ours = solve([rover, nav], base=base, base_position=base_m, carrier=mode == 3).position_m
        theirs = rnx2rtkp(folder, "GR", rover, base, nav, mode=mode, base_m=base_m)[-len(ours) :]
        report(f"Wettzell, {name} error, m", median_error_m(ours, "wtzz"), at_most=at_most)
        report("  rnx2rtkp's", median_error_m(theirs, "wtzz"))


def a_day(folder, path, nav):
    day = folder / "day.rnx"
    day.write_text(at_30_s(path.read_text()))
    for systems in ("GR", "R"):
        commands = (
            [*NAVMSG, "fix", day, nav, "--systems", systems],
            rnx2rtkp_command(folder, systems, day, nav),
        )
        runs = [[run_process(*command) for command in commands] for _ in range(5)]
        (ours_s, megabytes), (theirs_s, _) = np.min(runs, axis=0)
        report(f"a day at 30 s, {systems}: whole process, s", ours_s)
        report("  times as fast as rnx2rtkp", theirs_s / ours_s, at_least=1)
        report("  peak MB", megabytes, at_most=400)
        report(
            "  epochs solved",
            len(solve([day, nav], systems=systems)),
            at_least=len(rnx2rtkp(folder, systems, day, nav)),
        )


def main():
    if not (shutil.which("rnx2rtkp") and CAPTURES.exists()):
        sys.exit("this benchmark needs rnx2rtkp and the captures")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {station: unpacked(observations(station), folder) for station in ANTENNAS_M}
        nav = unpacked(navigation(), folder)
        single_point(folder, files, nav)
        with_a_base(folder, files, nav)
        a_day(folder, files["esbc"], nav)


if __name__ == "__main__":
    main()
