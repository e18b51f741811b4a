"""Reading an input as the pipeline does, whole or as a live trickle."""

import io
from contextlib import contextmanager

import numpy as np

from navmsg.batch import StringBatch, rows_of, to_hex, values_of
from navmsg.coding.checks import seal
from navmsg.formats.base import ReadOptions, Samples
from navmsg.formats.detect import detect
from navmsg.formats.registry import for_input
from navmsg.framing import Modulator
from navmsg.io.source import open_source
from navmsg.schemas import CDMA
from navmsg.signals import Signal


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time."""

    def __init__(self, content, step):
        self.content, self.step, self.given = content, step, 0

    def readable(self):
        return True

    def read(self, size=-1):
        piece = self.content[self.given : self.given + self.step]
        self.given += len(piece)
        return piece


@contextmanager
def opened(content, step=None):
    content = content.encode() if isinstance(content, str) else content
    with open_source(Trickle(content, step) if step else content) as source:
        yield source


def format_of(content, step=None, **options):
    with opened(content, step) as source:
        return detect(source, ReadOptions(**options)).name


def items_of(content, name=None, step=None, **options):
    with opened(content, step) as source:
        entry = for_input(name) if name else detect(source, ReadOptions(**options))
        for item in entry.load().read(source, ReadOptions(**options)):
            if not getattr(item, "stored", False) or len(
                item.rows
            ):  # the empty one only names the kind of file
                yield item


def samples_of(content, name=None, step=None, **options):
    items = list(items_of(content, name, step, **options))
    assert all(isinstance(item, Samples) for item in items)
    return np.concatenate([item.values for item in items])


def batch_of(content, name=None, step=None, **options):
    return StringBatch.join(items_of(content, name, step, **options))


def hexes(rows):
    return [to_hex(value, bits) for value, bits in zip(values_of(rows), rows["bits"].tolist(), strict=True)]


def random_strings(signal, count, seed=0, bits=None):
    """(signal, value, bits) of strings with the right start and check bits."""
    rng, bits, strings = np.random.default_rng(seed), bits or signal.string_bits, []
    for index in range(count):
        start, width = index % 15 + 1, 5
        if signal.is_cdma:
            layout = CDMA[signal].unknown
            start, width = layout.default("preamble") << 6 | 11, layout.slots["preamble"].field.width + 6
        rest = int.from_bytes(rng.bytes(50)) >> 400 - (bits - width)
        strings.append((signal, seal(start << bits - width | rest, bits), bits))
    return strings


def stream(signal=Signal.L3OC, count=6, sigma=0.3, level="symbols", seed=0):
    """Noisy samples of random strings."""
    clean = Modulator(signal, level).feed(rows_of(random_strings(signal, count, seed)))
    return clean + sigma * np.random.default_rng(seed).standard_normal(len(clean))
