"""Our own observations and message, and ways to spoil them."""

import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import navmsg
from navmsg.models import Site

SITE = (55.75, 37.62, 150)
SITE_M = Site(*SITE).position_m


def written(name, signal, duration_s=60, **keys):
    with TemporaryDirectory() as folder:
        simulation = navmsg.load_simulation(signal=signal.split(), duration_s=duration_s, **keys)
        navmsg.write_simulation(simulation, Path(folder, name))
        return Path(folder, name).read_bytes()


@cache
def observed(signal="l1of", duration_s=60, site=SITE, **receiver):
    return written("site.obs", signal, duration_s, receiver={"site": site, "interval_s": 10, **receiver})


@cache
def message(signal="l1of", name="sky.rnx"):
    return written(name, signal)


@cache
def channels():
    return {f"R{each.sat:02}": each.channel for each in navmsg.decode(message(), kinds="ephemeris")}


def errors_m(solution, truth_m=SITE_M):
    assert len(solution)
    return np.linalg.norm(solution.position_m - truth_m, axis=1)


def changed(observations, change):
    """`change(epoch, sat, values)` alters in place each line's code, phase, Doppler and C/N0 of each band."""
    head, *epochs = re.split("(?m)^>", observations.decode())
    for epoch, text in enumerate(epochs):
        title, *lines = text.splitlines()
        for line in lines:
            values = np.array(line[3:].split(), float)
            change(epoch, line[:3], values)
            title += "\n" + line[:3] + "".join(f"{value:14.3f}  " for value in values)
        head += f">{title}\n"
    return head.encode()


def only(observations, sats):
    """A zero is a missing value."""
    return changed(observations, lambda _, sat, values: np.multiply(values, sat in sats, out=values))
