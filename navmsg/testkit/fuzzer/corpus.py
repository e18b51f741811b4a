"""A corpus folder and a dictionary, as libFuzzer and AFL++ take them."""

import os
from collections.abc import Iterator
from pathlib import Path

from navmsg.coding import meander
from navmsg.errors import NavmsgError
from navmsg.schemas import CDMA
from navmsg.signals import Signal
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.fuzzer.mutator import Mutator
from navmsg.testkit.rendering import suffix_of

_NUMBERS = (b"-0.0", b"1E+308", b"NaN", b" 0.000000000000E+00", b"-9.999999999999D+99")
_TOKENS = {  # by the start of a format's name
    "ubx": (b"\xb5\x62", b"\xb5\x62\x02\x13\x18\x00\x06", b"\xb5\x62\x01\x20\x10\x00"),
    "sbf": (b"$@", b"\xba\x0f\x20\x00", b"\xff\xff\xff\xff\xff\xff"),
    "rtcm": (b"\xd3\x00\x2d", b"\x3f\xc0"),
    "javad": (b"lD019", b"ud", b"LD", b"~~005", b"RD006", b"GT008", b"JP055"),
    "pocketsdr": (b"$NAV,", b"$GSTR,", b"G1CA", b"G2CA", b"G1OCD", b"G3OCD", b"???", b"\r\n"),
    "rinex": (
        *(b"RINEX VERSION / TYPE", b"END OF HEADER", b"TIME SYSTEM CORR", b"LEAP SECONDS"),
        *(b"> EPH R", b"> STO R", b"> EOP R", b"> ION R", b"FDMA", b"L1OC", b"L3OC", b"LXOC", *_NUMBERS),
    ),
    "jsonl": (b'{"kind":"string",', b'"fields":{', b'"hex":"', b'"signal":"', b"null", b"true", *_NUMBERS),
    "agl": _NUMBERS,
    "csv": (b",", b'"', *_NUMBERS),
    "npy": (b"\x93NUMPY", b"'descr': ", b"'shape': "),
    "sigmf": (b'"core:datatype"', b'"annotations"', b"ustar"),
}


def write_corpus(
    folder: str | os.PathLike[str],
    format: str = "hex",
    *,
    signal: Signal | str | None = None,
    count: int = 1000,
    seed: int = 0,
) -> list[Path]:
    """Write up to `count` distinct inputs to `folder/corpus`, and a dictionary beside that. Gives the inputs.

    Each is named after its content, so nothing is ever replaced, and a corpus can be added to.
    """
    if count < 1:
        raise NavmsgError(f"a corpus needs at least one input, not {count}")
    mutator, folder = Mutator(format, signal), Path(folder)
    write_files(folder, {f"{mutator.format.name}.dict": dictionary(mutator.format.name).encode()})
    names = {}
    for index in range(count):
        data = mutator.fresh(f"{seed}:{index}")
        name = f"corpus/{digest(data)[:16]}{suffix_of(mutator.format)}"
        write_files(folder, {name: data})
        names[name] = folder / name
    return list(names.values())


def dictionary(format: str) -> str:
    lines = [f"# navmsg: tokens of the {format} format"]
    for token in dict.fromkeys(_tokens(format)):
        text = "".join(chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\x{b:02x}" for b in token)
        lines.append(f'"{text}"')
    return "\n".join(lines) + "\n"


def _tokens(format: str) -> Iterator[bytes]:
    """The format's own marks, then the preambles and the time mark as bits, digits and bytes."""
    yield from next((tokens for name, tokens in _TOKENS.items() if format.startswith(name)), ())
    marks = ["".join(map(str, meander.TIME_MARK))]
    for family in CDMA.values():
        width = family.unknown.slots["preamble"].field.width
        marks.append(f"{family.unknown.default('preamble'):0{width}b}")
    for mark in marks:
        digits = f"{int(mark, 2) << -len(mark) % 4:0{(len(mark) + 3) // 4}x}"
        yield from (mark.encode(), digits.encode(), digits.upper().encode())
        yield from (bytes.fromhex(digits[: len(mark) // 8 * 2]), bytes(map(int, mark)))
