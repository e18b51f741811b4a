"""Text as people save it, made uniform: UTF-16 and UTF-32 become UTF-8, and every line ends in LF.

Nothing here depends on how the input is cut. A line that is not UTF-8 is read as Windows-1251.
"""

import codecs
from collections.abc import Iterable, Iterator

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
TELLING_BYTES = 16
"""So much of the start settles the encoding."""


def wide_encoding(start: bytes) -> str | None:
    """The name of the encoding, unless it is one that keeps ASCII as it is."""
    start = start[:TELLING_BYTES]
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    for name, low, high in (("utf-16-le", start[::2], start[1::2]), ("utf-16-be", start[1::2], start[::2])):
        # The high byte is 0 in Latin text, 4 in Cyrillic, and 0x20 or 0x21 in dashes, quotes and signs.
        rare = high.translate(None, b"\x00\x04")
        if len(high) > 1 and 4 * len(rare) <= len(high) and not rare.strip(b" !") and low.strip(b"\x00\x04"):
            return name
    return None


def uniform(chunks: Iterable[bytes], wide: str | None) -> Iterator[bytes]:
    """The same text with LF line ends. A CR ends its line at once, so that live input is not held up."""
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    after_cr = False
    for chunk in chunks:
        if decoder and not (chunk := decoder.decode(chunk).encode()):
            continue
        text = chunk.removeprefix(b"\n") if after_cr else chunk
        after_cr = chunk.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if text:
            yield text


def without_marks(text: bytes) -> bytes:
    """Drop byte-order marks, of which joined files have several, and the end-of-file mark of DOS."""
    if b"\xef" in text:
        text = text.replace(codecs.BOM_UTF8, b"")
    return text.replace(b"\x1a", b"")


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return "\n".join(map(_decode_line, text.split(b"\n")))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1251", "replace")
