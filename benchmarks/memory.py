"""Peak memory of `navmsg decode` on large text inputs, plain and compressed."""

import gzip
import tempfile
from pathlib import Path

from benchmarks.report import NAVMSG, report, run_process

GIGABYTE = 10**9


def simulated(folder: Path, signal: str, form: str) -> bytes:
    path = folder / "seed"
    options = ["--signal", signal, "--sat", 1, "--duration", 600, "--to", form, "-o", path]
    run_process(*NAVMSG, "simulate", *options, *(["--ebn0", 8] if form == "text" else []))
    return path.read_bytes()


def measure(name: str, path: Path, piece: bytes, count: int, at_most: float) -> None:
    with path.open("wb") as file:
        file.writelines([piece] * count)
    seconds, megabytes = run_process(*NAVMSG, "decode", path, "--to", "hex")
    report(f"{name}: peak MB", megabytes, at_most=at_most)
    report(f"{name}: seconds", seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = folder / "input"
        lines = simulated(folder, "l3oc", "hex") * 100
        measure("1 GB of L3OC hex", path, lines, GIGABYTE // len(lines) + 1, 300)
        lines = simulated(folder, "l1of", "hex") * 100
        measure("1 GB of FDMA hex inside gzip", path, gzip.compress(lines), GIGABYTE // len(lines) + 1, 300)
        row = simulated(folder, "l3oc", "text").replace(b"\n", b" ")
        measure("250 MB of L3OC symbols as one row of text", path, row, GIGABYTE // 4 // len(row) + 1, 400)


if __name__ == "__main__":
    main()
