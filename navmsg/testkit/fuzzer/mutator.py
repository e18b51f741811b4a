"""Fresh inputs of one format, and changes to given ones that keep them well-formed."""

from contextlib import suppress
from random import Random

from navmsg.batch import Rows, StringBatch
from navmsg.errors import NavmsgError
from navmsg.formats.registry import Format, for_output
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_blocks
from navmsg.pipeline.summary import Summary
from navmsg.signals import Signal
from navmsg.testkit.fuzzer import edits, strings
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.testkit.fuzzer.trials import file_of, holds_strings, written

_FDMA_ONLY = ("ubx", "sbf", "rtcm", "agl", "rinex2", "rinex304", "rinex305")
_AFRESH = 0.1  # the share of new messages, which bring an engine the types and moments that its corpus lacks


class Mutator:
    """A custom mutator for atheris: `atheris.Setup(sys.argv, target, custom_mutator=Mutator("ubx"))`.

    Check bits and container checksums are valid in all that it gives. With no `signal`, each fresh input has
    any one that the format can hold.
    """

    def __init__(self, format: str, signal: Signal | str | None = None) -> None:
        self.format = for_output(format)
        held = [each for each in Signal if not (each.is_cdma and self.format.name in _FDMA_ONLY)]
        self.signals = [Signal.parse(signal)] if signal else held
        if self.signals[0] not in held:
            raise NavmsgError(f"{self.format.name} cannot hold {self.signals[0]}: it is for L1OF and L2OF")
        self._container = CONTAINERS.get(self.format.name)

    def __call__(self, data: bytes, max_size: int, seed: int) -> bytes:
        """A changed `data`, or a fresh input if nothing in it can be read; empty if none fits `max_size`."""
        random = Random(seed)
        rows = strings_in(data, self.format)
        wants_edit = random.random() < (0.9 if rows is None else 0.3)
        if wants_edit and (edit := edits.any_edit(random, self.format.name, data)):
            changed: bytes = edit.apply(data)
            if changed != data and len(changed) <= max_size:
                return changed
        rows, changed = self._written(random, rows)
        while len(changed) > max_size:
            rows = rows[: min(len(rows) * max_size // len(changed), len(rows) - 1)]
            changed = self._rendered(random, rows) if len(rows) else b""
        return changed

    def fresh(self, seed: int | str) -> bytes:
        """An input that depends on the seed alone."""
        random, data = Random(seed), b""
        while not data:
            data = file_of([strings.any_trial(random, random.choice(self.signals), self.format)], self.format)
        return data

    def pieces(self, data: bytes) -> list[bytes]:
        """`data` cut where a part can be left out and the rest stay sound: into frames, lines or samples."""
        if self._container and b"".join(frames := self._container.pieces(data)) == data:
            return frames
        if self.format.level == "symbols" or self.format.name == "parquet":
            return [data[start : start + 8] for start in range(0, len(data), 8)]
        return data.splitlines(keepends=True)

    def _written(self, random: Random, rows: Rows | None) -> tuple[Rows, bytes]:
        """Mutated strings and their file. A mutation may leave nothing that the format holds: then afresh."""
        while True:
            if rows is None or random.random() < _AFRESH:
                rows = strings.plausible(random, random.choice(self.signals))
            rows = strings.mutated(random, rows)
            if data := self._rendered(random, rows):
                return rows, data
            rows = None

    def _rendered(self, random: Random, rows: Rows) -> bytes:
        is_disturbed = self.format.level == "symbols" and random.random() < 0.5
        return written(rows, self.format, [edits.disturbance(random)] if is_disturbed else [])


def strings_in(data: bytes, format: Format) -> Rows | None:
    """Those of the first signal, if there are any."""
    options, batches = Options.of({"format": format.name}), []
    with suppress(NavmsgError):
        for block in read_blocks(data, options, Summary()) if holds_strings(format) else ():
            if isinstance(block, StringBatch):
                batches.append(block)
    rows = StringBatch.join(batches).rows
    return rows[rows["signal"] == rows["signal"][0]] if len(rows) else None
