"""Named changes to a file itself, of kinds that no writer would make."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.testkit.fuzzer.changes import Change, Stage, field_subject
from navmsg.testkit.fuzzer.containers import CONTAINERS, Container

_TEXT_RECORDS = ("rinex", "agl", "csv", "table")
_NUMBER = re.compile(rb"(?<![\w.])-?(?:\d*\.\d+(?:[EeDd][-+]?\d+)?|\d{1,5})(?![\w.])")
_NUMBERS = (b"", *b"0 -0 -1 13 25 32 61 64 99 255 9999 1E+308 -1E-320 NaN".split())
_ENDS = (0, 1, 0x7F, 0x80, 0xFE, 0xFF)
_BOUNDARIES = {  # of a named field, by its bytes. Two hold a week, and four a time of week.
    1: (*range(34), 37, 38, 61, 62, 63, 64, 65, 68, 69, 99, 100, 0x7F, 0x80, 0xF9, 0xFE, 0xFF),
    2: (0, 1, 1023, 1024, 2047, 2048, 4032, 4033, 0x7FFF, 0x8000, 0xFFFF),
    4: (0, 1, 86_399, 86_400, 604_799_999, 604_800_000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF),
}
_LONGER = (1, 4, 8, 16, 24, 48, 100, 232, 488, 1000, 4072)  # bytes more
# By kind of frame: its name, and its fields from the first byte on, with their sizes if above one byte.
_FIELDS = {
    b"\x02\x13": "RXM-SFRBX gnssId svId sigId freqId numWords chn version - -:12 frame - superframe:2",
    b"\x01\x20": "NAV-TIMEGPS iTOW:4 fTOW:4 week:2 leapS valid tAcc:4",
    b"\xba\x0f": "GLORawCA TOW:4 WNc:2 SVID CRCPassed ViterbiCnt Source FreqNr RxChannel",
    b"lD": "[lD] svn fcn time:4 type len",
    b"ud": "[ud] prn time:4 type len",
}
_WORD_COUNTS = ("numWords", "len")

_Frame = tuple[bytes, bytes]


def frame_edits(format: str, data: bytes) -> list[Change]:
    """The boundary values of all that is no string, and other lengths, for each kind of frame in `data`."""
    container = CONTAINERS[format]
    kinds = {head[container.kind]: (head, len(body)) for head, body in container.split(data) if head}
    return [edit for frame in kinds.values() for edit in _edits_of(format, *frame)]


@lru_cache(maxsize=64)
def _edits_of(format: str, header: bytes, size: int) -> list[Change]:
    container = CONTAINERS[format]
    kind, string = header[container.kind], container.strings(header)
    title, *entries = _FIELDS.get(kind, f"{format}:{kind.hex()}".rstrip(":")).split()
    fields, start = {}, 0
    for name, _, width in (entry.partition(":") for entry in entries):
        fields[name], start = range(start, start + int(width or 1)), start + int(width or 1)
    fields.pop("-", None)
    named = {place for places in (string, *fields.values()) for place in places}

    def edit(name: str, value: object, change: Callable[[bytes, bytes], _Frame]) -> Change:
        text, apply = f"{title}: {name} = {value}", _in_frames(container, kind, change)
        return Change(field_subject(title, name, value), text, Stage.FILE, apply)

    edits = [edit(name, v, _store(at, v)) for name, at in fields.items() for v in _BOUNDARIES[len(at)]]
    for place in sorted(set(range(min(size, 64))) - named):
        edits += [edit(f"byte {place}", v, _store(range(place, place + 1), v)) for v in _ENDS]
    counts = [fields[name].start for name in _WORD_COUNTS if name in fields]
    for length in (*range(min(size, 64)), *(size + more for more in _LONGER)):
        edits.append(edit("length", length, _resize(length)))
        words, rest = divmod(length - string.start, 4)
        if counts and not rest and 0 <= words < 256:
            edits.append(
                edit("length", f"{words} words, and counted so", _resize(length, {counts[0]: words}))
            )
    if format in ("ubx", "sbf"):  # whose readers pass over any message that they do not know
        others = [other for v in _ENDS[1:] for other in (kind[:1] + bytes([v]), bytes([v]) + kind[1:])]
        edits += [edit("identifier", other.hex(" "), _rename(container.kind, other)) for other in others]
    return edits


def _in_frames(
    container: Container, kind: bytes, change: Callable[[bytes, bytes], _Frame]
) -> Callable[[bytes], bytes]:
    def framed(header: bytes, payload: bytes) -> bytes:
        is_meant = header[container.kind] == kind
        return container.frame(*change(header, payload)) if is_meant else container.frame(header, payload)

    return lambda data: b"".join(framed(head, body) if head else body for head, body in container.split(data))


def _store(places: range, value: int) -> Callable[[bytes, bytes], _Frame]:
    new = value.to_bytes(len(places), "little")
    return lambda head, body: (head, (body[: places.start] + new + body[places.stop :])[: len(body)])


def _resize(length: int, stored: dict[int, int] | None = None) -> Callable[[bytes, bytes], _Frame]:
    def change(header: bytes, payload: bytes) -> _Frame:
        resized = bytearray(payload[:length].ljust(length, b"\xff"))
        for place, value in (stored or {}).items():
            resized[place] = value
        return header, bytes(resized)

    return change


def _rename(place: slice, kind: bytes) -> Callable[[bytes, bytes], _Frame]:
    return lambda head, body: (head[: place.start] + kind + head[place.stop :], body)


def any_edit(random: Random, format: str, data: bytes) -> Change | None:
    """One that fits `data` and keeps its checksums valid, if the format has any."""
    if format in CONTAINERS:
        return random.choice(frame_edits(format, data) or [None])
    if not format.startswith(_TEXT_RECORDS) or not (numbers := list(_NUMBER.finditer(data))):
        return None
    number = numbers[index := random.randrange(len(numbers))]
    new = random.choice([each for each in _NUMBERS if len(each) <= len(number[0])])

    def apply(data: bytes) -> bytes:
        for old in list(_NUMBER.finditer(data))[index : index + 1]:
            return data[: old.start()] + new.rjust(len(old[0])) + data[old.end() :]
        return data

    subject = f"the number in column {number.start() - data.rfind(10, 0, number.start())}"
    return Change(subject, f"{subject} replaced by {new.decode()!r}", Stage.FILE, apply)


def disturbance(random: Random) -> Change:
    """Any start, polarity and size, and one short stretch lost or replaced."""
    skipped, gain, place = (
        random.randrange(100),
        random.choice((1, -1, 1, -1, 0.05, 4, 1e30)),
        random.random(),
    )
    lost, added = random.choices((0, 1, 2, 40), k=2)
    filling = random.choice((0, 1, np.nan, -1e30))

    def apply(samples: NDArray[Any]) -> NDArray[Any]:
        samples = samples[skipped:] * np.float32(gain)
        start = int(place * len(samples))
        return np.concatenate([samples[:start], np.full(added, filling, np.float32), samples[start + lost :]])

    text = f"symbols from {skipped} on, times {gain:g}, with {lost} replaced by {added} of {filling:g}"
    return Change("symbols", text, Stage.SAMPLES, apply)


def file_damage() -> Iterator[Change]:
    """What a full disk, a noisy port or the wrong file does. Checksums do not survive it."""

    def damage(subject: str, text: str, apply: Callable[[bytes], bytes]) -> Change:
        return Change(subject, text, Stage.FILE, apply)

    def spliced(start: int, new: bytes) -> Callable[[bytes], bytes]:
        return lambda data: data[:start] + new + data[start + 1 :]

    def cut(stop: int) -> Callable[[bytes], bytes]:
        return lambda data: data[:stop]

    for size in (0, 1, 2, 4, 5, 6, 8):
        yield damage("a cut file", f"only the first {size} B of the file", cut(size))
    for size in (1, 2, 3, 12):
        yield damage("a cut file", f"the last {size} B of the file cut off", cut(-size))
    for start, new in (
        (0, b"\0"),
        (0, b"\n"),
        (4, b"\xff"),
        (5, b"\xff"),
        (10, b"\n"),
        (10, b"g"),
        (10, b""),
    ):
        yield damage("a wrong byte", f"byte {start} replaced by {new!r}", spliced(start, new))
    for size in (30, 200, 70_000):
        yield damage("a long line", f"{size:,} digits in place of byte 10", spliced(10, b"f" * size))
    yield damage("line ends", "CR LF for LF", lambda data: data.replace(b"\n", b"\r\n"))
