"""The simulator's inputs: a scenario file, keys that amend it, and real data to rebroadcast."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import msgspec

from navmsg.formats.trajectory import read_trajectory
from navmsg.io import encoding, overwrite
from navmsg.io.source import open_source
from navmsg.pipeline.decoding import decode
from navmsg.records import Record
from navmsg.simulate import Scenario, Simulation, parse_scenario
from navmsg.simulate.scenario.settings import ScenarioError, checked
from navmsg.simulate.scenario.tables import MAX_SCENARIO_BYTES, has_undated_values, with_l2oc
from navmsg.timescales import LEAP_SECONDS, LeapTable

_KINDS = {"nav": ("ephemeris", "earth_rotation", "ionosphere", "time_offsets"), "almanac": ("almanac",)}
_RIVALS = {"channel": {"ebn0_db", "cn0_dbhz"}, "receiver": {"site", "trajectory"}}

FILES_READ: WeakKeyDictionary[Simulation, list[str]] = WeakKeyDictionary()
"""What each simulation was loaded from, and so may not be written to."""


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """A TOML file in any common encoding. The files that it names are taken to lie beside it."""
    with open_source(path) as source:
        content = b""
        for chunk in source.text_chunks():
            if len(content := content + chunk) > MAX_SCENARIO_BYTES:
                raise source.error(None, f"a scenario is limited to {MAX_SCENARIO_BYTES:,} bytes")
        content = encoding.without_marks(content)
        if not (text := encoding.decode(content)).strip():
            raise source.error(None, "is empty: leave it out to simulate the nominal constellation")
        try:
            scenario = parse_scenario(text)
            for index, notice in enumerate(scenario.text if text.encode() != content else ()):
                if not (
                    notice.text or ""
                ).isascii():  # the code page is a guess, which must not go on the air
                    raise ScenarioError(f"text[{index}].text", "the file is not UTF-8: save it as UTF-8")
        except ScenarioError as error:
            raise source.error(None, str(error)) from None
        folder = (source.path or Path("-")).absolute().parent
    files = {key: str(folder / name) for key in ("nav", "almanac") if (name := getattr(scenario, key))}
    receiver = scenario.receiver
    if receiver.trajectory:
        receiver = msgspec.structs.replace(receiver, trajectory=str(folder / receiver.trajectory))
    return msgspec.structs.replace(scenario, receiver=receiver, **files)


def load_simulation(
    scenario: Scenario | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    leaps: LeapTable = LEAP_SECONDS,
    **keys: Any,
) -> Simulation:
    """A simulation of a scenario or its file. `keys` are scenario keys and win; None leaves one as it is.

    `nav` and `almanac` are anything that `decode` reads, or records. `channel` and `receiver` as mappings
    amend the scenario's, and `leap` adds to its leap seconds.
    """
    with overwrite.job() as files:
        simulation = _load(scenario, leaps, keys)
    FILES_READ[simulation] = [os.path.abspath(name) for name in files.read.values()]
    return simulation


def _load(scenario: Any, leaps: LeapTable, keys: dict[str, Any]) -> Simulation:
    if isinstance(scenario, str | os.PathLike):
        scenario = read_scenario(scenario)
    scenario = checked(
        with_l2oc(dict(scenario)) if isinstance(scenario, Mapping) else scenario or {}, Scenario
    )
    keys = with_l2oc({key: value for key, value in keys.items() if value is not None})
    sources = {key: keys.pop(key, getattr(scenario, key)) for key in ("nav", "almanac")}
    keys |= {
        key: str(source) if isinstance(source, str | os.PathLike) else None for key, source in sources.items()
    }
    for table, rivals in _RIVALS.items():
        if isinstance(changes := keys.get(table), Mapping):
            cleared = dict.fromkeys(rivals) if changes.keys() & rivals else {}
            keys[table] = {**msgspec.structs.asdict(getattr(scenario, table)), **cleared, **changes}
    if isinstance(keys.get("leap"), list | tuple):
        keys["leap"] = (*scenario.leap, *keys["leap"])
    if has_undated_values(scenario):  # they hold at the scenario's own start, wherever this run starts
        keys.setdefault("epoch", scenario.start)
    scenario = checked({**msgspec.structs.asdict(scenario), **keys}, Scenario)
    nav, almanac = (_records(sources[key], key, leaps) for key in ("nav", "almanac"))
    trajectory = None
    if scenario.receiver.trajectory:
        with open_source(scenario.receiver.trajectory) as source:
            trajectory = read_trajectory(source, leaps)
    return Simulation(scenario, nav=nav, almanac=almanac, trajectory=trajectory, leaps=leaps)


def _records(source: Any, key: str, leaps: LeapTable) -> Iterable[Record] | None:
    if isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read"):
        return decode(source, kinds=_KINDS[key], leaps=leaps)
    if source is None or isinstance(source, Iterable):
        return source
    raise ScenarioError(key, "expected a file or records")
