"""Finds an input's format from its content. A suffix only settles what the content leaves open.

Formats that carry marks or checksums are tried first, then text, then bare samples.
"""

import re
from collections.abc import Iterator

from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions
from navmsg.formats.registry import FORMATS, Format, for_path
from navmsg.io.limits import HEAD_BYTES
from navmsg.io.source import Source

_MARKED_TEXT = ("rinex", "sigmf", "jsonl", "android", "pocketsdr", "agl")
_LOGS = ("ubx", "sbf", "novatel", "javad", "rtcm")
_DUMPS = ("npy", "mat", "sigmf", "gnss-sdr-telemetry", "gnss-sdr-tracking")
_BARE = ("f32", "f64", "c64", "c128", "ci16", "ci8", "i16", "i8", "u8", "bytes", "packed")
_PATIENCE_BYTES = 1 << 12  # of live samples that show no time mark or preamble

# Files that people try by mistake. Each pattern is too long to start a stream of samples by chance.
_FOREIGN = {
    rb"PK\x03\x04": "a zip archive (or .npz, or a spreadsheet): unpack it first",
    rb"(?s).{257}ustar": "a tar archive: unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "compressed in a way that is not read: unpack it first",
    rb"\x1f\x8b\x08[\x00-\x1f]|BZh[1-9]1AY": "compressed twice: unpack it once first",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]|GIF8[79]a": "a picture",
    rb"\x7fELF": "a program",
    rb"(?s)RIFF....WAVE": "a WAV recording: track the signal first, then decode the tracker's output",
    rb"PAR1\x15": "Parquet, which is written but not read: keep records as jsonl to read them back",
    rb"#[a-d][PV]\d{4} ": "SP3 precise orbits, which hold no navigation message",
    rb"(?i)\s*<(!doctype html|html)": "a web page: was a download redirected?",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file itself with git lfs pull",
}


def detect(source: Source, options: ReadOptions) -> Format:
    """Waits, on a live input, only until the content is clear."""
    hint = for_path(source.path) if source.path else None
    tried = 0
    while True:
        more = source.live and not source.ended and len(source.head) < HEAD_BYTES
        if not more or len(source.head) > tried * 1.05:  # so that a trickle costs no more than a flood
            tried = len(source.head)
            if name := source.head and _by_content(source, options, hint.name if hint else None, more):
                return FORMATS[name]
        if not more:
            raise source.failure or _refusal(source)
        source.grow()


def _by_content(source: Source, options: ReadOptions, hint: str | None, more: bool) -> str | None:
    is_text = _is_text(source)
    if _foreign(source):
        return "sigmf" if FORMATS["sigmf"].load().sniff(source) else None  # its archive is a tar file
    for name in dict.fromkeys(_candidates(source, options, hint, is_text)):
        if FORMATS[name].load().sniff(source) and not (name == "text" and _is_nmea(source)):
            return name
    if _is_nmea(source):
        return "ubx"  # the reader of any log takes whichever protocols follow on the port
    if is_text and not more and hint in ("hex", "jsonl") and _could_be(hint, source):
        return hint  # its reader will say what is wrong with which line
    if is_text and source.head.isascii():
        return None
    return _bare_samples(source, options, hint, more)  # soft symbols can keep clear of all control codes


def _candidates(source: Source, options: ReadOptions, hint: str | None, is_text: bool) -> Iterator[str]:
    """The likely one first, which spares a small input the import of all the rest."""
    if hint == "sigmf":
        yield hint
    if source.head.startswith(b"MATLAB"):  # its header is text
        yield "mat"
    if not is_text:
        yield from (*_DUMPS, *_LOGS, *_MARKED_TEXT)
        return
    wants_samples = options.asks_for_samples
    if source.head_text.lstrip().startswith("{"):
        yield "jsonl"
    elif not wants_samples and re.search(r"(?m)^(?:0x)?[0-9a-fA-F]{21,100}$", source.head_text[:4096]):
        yield "hex"
    yield from (*_MARKED_TEXT, *_LOGS, *(("text", "hex") if wants_samples else ("hex", "text")))


def _bare_samples(source: Source, options: ReadOptions, hint: str | None, more: bool) -> str | None:
    from navmsg.formats.samples.guess import guess, is_blank

    found = guess(source.head, hint, options.level)
    if found and (found.sure or (more and len(source.head) >= _PATIENCE_BYTES)):
        return found.name
    if more:
        return None
    if not found and FORMATS["hex"].load().sniff(source):  # strings among bytes of junk
        return "hex"
    if hint in _BARE and not (source.ended and is_blank(source.head)):
        return found.name if found and found.name in ("f32", "f64", "c64", "c128") else hint
    return found.name if found else None


def _is_text(source: Source) -> bool:
    """Whether the head has hardly a control character."""
    sample = source.head_text[: 1 << 14].rstrip("\0")
    return bool(sample) and len(re.findall(r"[\x00-\x08\x0e-\x1f\x7f]", sample)) <= len(sample) // 200


def _is_nmea(source: Source) -> bool:
    sample = source.head[: 1 << 14]
    return 2 * sum(map(len, re.findall(rb"\$[A-Z]{4,6},[^$*\r\n]*\*[0-9A-F]{2}", sample))) > len(sample)


def _could_be(name: str, source: Source) -> bool:
    pattern = r"[0-9a-fA-F]{12}" if name == "hex" else r'(?m)^\s*\{"'
    return bool(re.search(pattern, source.head_text))


def _foreign(source: Source) -> str | None:
    return next((what for pattern, what in _FOREIGN.items() if re.match(pattern, source.head)), None)


def _refusal(source: Source) -> InputError:
    from navmsg.formats.samples.guess import is_blank

    if not source.head or (source.ended and not source.head_text.strip()):
        return source.error(None, "nothing came" if source.interrupted else "is empty")
    if what := _foreign(source):
        return source.error(None, f"is {what}")
    if filling := is_blank(source.head):
        if source.ended:
            return source.error(None, f"holds nothing but {filling}")
        cause = f"its first {HEAD_BYTES // 1024} KiB hold nothing but {filling}"
        return source.error(None, f"{cause}: if samples follow, name their type, as in --from f32")
    tried = (*_MARKED_TEXT, *_LOGS, "hex", "text") if _is_text(source) else (*_DUMPS, *_LOGS, *_BARE)
    what = (
        "this text"
        if _is_text(source)
        else f"these {len(source.head)} bytes"
        if source.ended
        else "this data"
    )
    advice = "If it is one of them, name it with --from"
    if what == "this text" and re.search(r"[0-9a-fA-F]{16}", source.head_text):
        advice = f"No run of digits in it is a whole string (22, 63 or 75 in hexadecimal). {advice}"
    return source.error(None, f"cannot tell the format of {what}: tried {', '.join(tried)}. {advice}")
