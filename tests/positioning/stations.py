"""The real stations, and what RTKLIB makes of them."""

import gzip
import subprocess

import numpy as np

from tests.support import capture, tool

ANTENNAS_M = {
    "esbc": (3582104.889, 532590.192, 5232755.322),
    "wtzr": (4075580.3564, 931854.0647, 4801568.3345),
    "wtzz": (4075579.372, 931853.411, 4801569.405),
}


def observations(station):
    return capture(f"observations/{station}_20200625_obs.rnx.gz")


def navigation():
    return capture("observations/esbc_20200625_nav.rnx.gz")


def unpacked(path, folder):
    (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return folder / path.stem


def rnx2rtkp_command(folder, systems, *files, mode=0, base_m=None):
    """Modes: 0 single point, 1 code-differential, 3 static."""
    settings = folder / f"{systems}.conf"
    navsys = {"G": 1, "R": 4, "GR": 5}[systems]
    settings.write_text(f"pos1-navsys={navsys}\npos1-ionoopt=brdc\npos1-tropopt=saas\npos2-gloarmode=off\n")
    base = ["-r", *base_m] if base_m else []
    return [
        str(word) for word in (tool("rnx2rtkp"), "-k", settings, "-p", mode, "-m", 10, "-e", *base, *files)
    ]


def rnx2rtkp(*arguments, **keywords):
    """Its positions."""
    done = subprocess.run(
        rnx2rtkp_command(*arguments, **keywords), capture_output=True, text=True, check=True
    )
    return np.array([line.split()[2:5] for line in done.stdout.splitlines() if line[0] != "%"], float)


def median_error_m(positions_m, station):
    return np.median(np.linalg.norm(positions_m - ANTENNAS_M[station], axis=1))
