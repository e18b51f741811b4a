"""Short cases of radio samples, each with the truth that an acquisition and a tracking loop should find."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from navmsg.coding.ranging import ranging_code
from navmsg.models.earth import LIGHT_M_S
from navmsg.pipeline.simulation import load_simulation
from navmsg.simulate import Simulation
from navmsg.simulate.baseband.generator import full_scale
from navmsg.simulate.reception.observations import observe
from navmsg.testkit.rendering import pretty_json

_START, _SITE, _CN0_DBHZ = "2025-01-01T00:10:20Z", (55.75, 37.62, 150), 45
_NUMBER = np.dtype("i1")
_CASES: dict[str, tuple[list[str], list[int], float, float]] = {
    # Signals, satellites (all in view, if none), samples a second and seconds
    "l1of-one": (["l1of"], [16], 2.5e6, 1.0),
    "l1of-sky": (["l1of"], [], 8.5e6, 0.1),
    "l2of-sky": (["l2of"], [], 7e6, 0.1),
    "l1oc-one": (["l1oc"], [8], 4.5e6, 0.5),
    "l1of-l1oc-sky": (["l1of", "l1oc"], [], 10e6, 0.1),
    "l2oc-sky": (["l2oc"], [], 4.5e6, 0.2),
    "l3oc-sky": (["l3oc"], [], 24e6, 0.05),
}


def radio_files() -> Iterator[tuple[str, bytes]]:
    for name, (signals, sats, rate_hz, duration_s) in _CASES.items():
        scenario = {
            "signal": signals,
            "sat": sats,
            "start": _START,
            "duration_s": duration_s,
            "channel": {"cn0_dbhz": _CN0_DBHZ},
            "receiver": {"site": _SITE, "rate_hz": rate_hz},
        }
        simulation = load_simulation(scenario)
        baseband = simulation.baseband()
        yield f"radio/{name}.ci8", b"".join(pairs.tobytes() for pairs in baseband.chunks(_NUMBER))
        truth = {
            "version": 1,
            "scenario": scenario,
            "centre_hz": baseband.centre_hz,
            "noise_sigma": round(baseband.sigma * full_scale(_NUMBER), 3),
            "components": list(_at_first_sample(simulation)),
        }
        yield f"radio/{name}.json", pretty_json(truth).encode() + b"\n"


def _at_first_sample(simulation: Simulation) -> Iterator[dict[str, Any]]:
    ranges = simulation.ranges()
    first = next(observe(ranges, simulation.leaps.gps_ns(simulation.start), 1, 1)).values[0].tolist()
    for source, (code_m, phase_cycles, doppler_hz, cn0_dbhz) in zip(ranges.sources, first, strict=True):
        component = source.component
        chips = -code_m / LIGHT_M_S * component.chips_per_s % len(ranging_code(component.name, source.sat))
        yield {
            "component": component.name,
            "sat": source.sat,
            "carrier_hz": source.carrier_hz,
            "pseudorange_m": round(code_m, 3),
            "code_phase_chips": round(chips, 4),
            "carrier_phase_cycles": round((component.phase_cycles - phase_cycles) % 1, 3),
            "doppler_hz": round(doppler_hz, 2),
            "cn0_dbhz": cn0_dbhz,
        }
