"""Fresh inputs of one format, and changes to given ones that keep them well-formed."""

import re
from contextlib import suppress
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows, StringBatch
from navmsg.errors import NavmsgError
from navmsg.formats.registry import for_output
from navmsg.framing import Modulator
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_blocks
from navmsg.pipeline.summary import Summary
from navmsg.signals import Signal
from navmsg.testkit.fuzzer import strings
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.testkit.rendering import render

_FDMA_ONLY = ("ubx", "sbf", "rtcm", "agl", "rinex2", "rinex304", "rinex305")
_TEXT_RECORDS = ("rinex", "agl", "csv", "table")
_NUMBER = re.compile(rb"(?<![\w.])-?(?:\d*\.\d+(?:[EeDd][-+]?\d+)?|\d{1,5})(?![\w.])")
_TELLING_NUMBERS = (b"", *b"0 -0 -1 13 32 61 64 99 255 9999 1E+308 -1E-320 NaN".split())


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
        rows = (
            self._strings_in(data) if self.format.level != "records" or self.format.name == "jsonl" else None
        )
        if (rows is None or random.random() < 0.3) and random.random() < 0.9:
            changed = self._edited(random, data)
            if changed != data and len(changed) <= max_size:
                return changed
        rows, changed = self._written(random, rows)
        while len(changed) > max_size:
            rows = rows[: min(len(rows) * max_size // len(changed), len(rows) - 1)]
            changed = self._rendered(random, rows) if len(rows) else b""
        return changed

    def fresh(self, seed: int | str) -> bytes:
        """An input that depends on the seed alone."""
        random = Random(seed)
        _, data = self._written(random, None)
        return self._edited(random, data) if random.random() < 0.3 else data

    def pieces(self, data: bytes) -> list[bytes]:
        """`data` cut where a part can be left out and the rest stay sound: into frames, lines or samples."""
        if self._container and b"".join(frames := self._container.pieces(data)) == data:
            return frames
        if self.format.level == "symbols" or self.format.name == "parquet":
            return [data[start : start + 8] for start in range(0, len(data), 8)]
        return data.splitlines(keepends=True)

    def _strings_in(self, data: bytes) -> Rows | None:
        """Those of the first signal, if there are any."""
        options, batches = Options.of({"format": self.format.name}), []
        with suppress(NavmsgError):
            for block in read_blocks(data, options, Summary()):
                if isinstance(block, StringBatch):
                    batches.append(block)
        rows = StringBatch.join(batches).rows
        return rows[rows["signal"] == rows["signal"][0]] if len(rows) else None

    def _written(self, random: Random, rows: Rows | None) -> tuple[Rows, bytes]:
        """Mutated strings and their file. A mutation may leave nothing that the format holds: then afresh."""
        while True:
            rows = strings.plausible(random, random.choice(self.signals)) if rows is None else rows
            rows = strings.mutated(random, rows)
            if data := self._rendered(random, rows):
                return rows, data
            rows = None

    def _rendered(self, random: Random, rows: Rows) -> bytes:
        if self.format.level != "symbols" or random.random() < 0.5:
            return render(rows, self.format)
        clean = Modulator(SIGNALS[rows["signal"][0]]).feed(rows).astype(np.float32)
        return render(rows, self.format, samples=_disturbed(random, clean))

    def _edited(self, random: Random, data: bytes) -> bytes:
        """A change to the file itself, of a kind that no writer would make."""
        if self._container:
            return self._container.mutated(random, data)
        if not self.format.name.startswith(_TEXT_RECORDS) or not (numbers := list(_NUMBER.finditer(data))):
            return data
        number = random.choice(numbers)
        width = len(number[0])
        text = random.choice([each for each in _TELLING_NUMBERS if len(each) <= width])
        return data[: number.start()] + text.rjust(width) + data[number.end() :]


def _disturbed(random: Random, samples: NDArray[np.float32]) -> NDArray[Any]:
    """Any start, polarity and size, and one short stretch lost or replaced."""
    samples = samples[random.randrange(100) :] * np.float32(random.choice((1, -1, 1, -1, 0.05, 4, 1e30)))
    start = random.randrange(len(samples))
    filling = np.full(random.choice((0, 1, 2, 40)), random.choice((0, 1, np.nan, -1e30)), np.float32)
    return np.concatenate([samples[:start], filling, samples[start + random.choice((0, 1, 2, 40)) :]])
