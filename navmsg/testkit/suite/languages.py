"""A case or a ranging code as a C header, and as files for Verilog's `$readmemh`."""

import textwrap
from collections.abc import Iterable, Iterator

import numpy as np

from navmsg.batch import Rows, to_hex, values_of
from navmsg.coding.ranging import NAMES, overlay_code, ranging_code
from navmsg.testkit.suite.case import Case
from navmsg.testkit.suite.channel import UNIT, Symbols

_C_TYPE = """\
#ifndef NAVMSG_STRING_DEFINED
#define NAVMSG_STRING_DEFINED
/* The first bit sent is the top bit of data[0]. */
typedef struct {
    uint16_t bits;
    uint8_t data[50];
} navmsg_string;
#endif
"""
_LENGTH_DIGITS = 3


def c_header(case: Case, rows: Rows, clean: Symbols, soft: Symbols) -> bytes:
    name = case.name.replace("-", "_")
    strings = (
        f"    {{{bits}, {{{', '.join(f'0x{byte:02x}' for byte in data[: (bits + 7) // 8])}}}}},"
        for bits, data in zip(rows["bits"].tolist(), rows["data"], strict=True)
    )
    counts = {"STRINGS": len(rows), "SYMBOLS": len(clean), "SOFT": len(soft)}
    return _text(
        f"/* {case.name}: {case.purpose} */",
        f"#ifndef NAVMSG_{name.upper()}_H\n#define NAVMSG_{name.upper()}_H\n\n#include <stdint.h>\n",
        _C_TYPE,
        *(f"#define {name.upper()}_{what} {count}" for what, count in counts.items()),
        f"\nstatic const navmsg_string {name}_strings[] = {{",
        *strings,
        f"}};\n\n/* 0 or 1 */\nstatic const uint8_t {name}_symbols[] = {{",
        *_numbers((clean < 0).astype(int).tolist()),
        f"}};\n\n/* {UNIT} is a clean 0, and -{UNIT} a clean 1. */\nstatic const int8_t {name}_soft[] = {{",
        *_numbers(soft.tolist()),
        "};\n\n#endif",
    )


def memories(case: Case, rows: Rows, clean: Symbols, soft: Symbols) -> dict[str, bytes]:
    digits = (max(case.signal.string_lengths) + 3) // 4
    strings = [
        f"{bits:0{_LENGTH_DIGITS}x}_{to_hex(value, bits):0<{digits}}"
        for value, bits in zip(values_of(rows), rows["bits"].tolist(), strict=True)
    ]

    def memory(width: int, meaning: str, words: list[str]) -> bytes:
        return _text(f"// {case.name}: reg [{width - 1}:0] memory [0:{len(words) - 1}]; {meaning}", *words)

    return {
        "strings_mem": memory(
            4 * (_LENGTH_DIGITS + digits), "12 bits of length, then the string from its first bit", strings
        ),
        "symbols_mem": memory(1, "the clean symbols", ["01"[one] for one in (clean < 0).tolist()]),
        "soft_mem": memory(
            8, f"two's complement, {UNIT} for a clean 0", soft.view(np.uint8).tobytes().hex(" ").split()
        ),
    }


def code_tables() -> Iterator[tuple[str, bytes]]:
    """A row for each satellite number, or on FDMA one for all. The first chip is on top."""
    for component in NAMES:
        name, overlay = component.lower(), "".join(map(str, overlay_code(component)))
        codes = [ranging_code(component, sat) for sat in range(1 if name.endswith("of") else 64)]
        count, length, packed = len(codes), len(codes[0]), np.packbits(codes, axis=1)
        yield (
            f"codes/{name}.h",
            _text(
                f"/* {component}, by satellite number. The first chip is the top bit of byte 0. */",
                f"#ifndef NAVMSG_{name.upper()}_CODES_H\n#define NAVMSG_{name.upper()}_CODES_H\n",
                f"#include <stdint.h>\n\n#define {name.upper()}_CHIPS {length}",
                f"#define {name.upper()}_OVERLAY_CHIPS {len(overlay)}\n",
                f"static const uint8_t {name}_overlay[] = {{{','.join(overlay)}}};",
                f"static const uint8_t {name}_codes[{count}][{packed.shape[1]}] = {{",
                *(line for row in packed for line in ("  {", *_numbers(row.tolist()), "  },")),
                "};\n\n#endif",
            ),
        )
        yield (
            f"codes/{name}.mem",
            _text(
                f"// {component}: reg [0:{length - 1}] memory [0:{count - 1}]",
                f"// The overlay is {len(overlay)}'b{overlay}",
                *(f"{int.from_bytes(row.tobytes()) >> -length % 8:0{(length + 3) // 4}x}" for row in packed),
            ),
        )


def _numbers(values: Iterable[int]) -> list[str]:
    texts = [f"{value}," for value in values]
    return [textwrap.indent("".join(texts[at : at + 25]), "    ") for at in range(0, len(texts), 25)]


def _text(*lines: str) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
