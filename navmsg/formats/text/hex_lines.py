"""Finds the digits of strings in lines of text, among comments, titles, labels and separators."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from navmsg.io.encoding import decode
from navmsg.records import Damage
from navmsg.signals import Signal

LENGTHS = {
    bits: signal for signal in (Signal.L3OC, Signal.L1OC, Signal.L1OF) for bits in signal.string_lengths
}


def paddings(bits: int) -> list[int]:
    """The zeros that fill a string to whole digits, bytes and 32-bit words."""
    return sorted({-bits % unit for unit in (4, 8, 32)})


# A number printed without its leading zero is one digit short. Binary digits are one a bit.
SIZES = frozenset((bits + pad) // 4 - short for bits in LENGTHS for pad in paddings(bits) for short in (0, 1))
_ALL_SIZES = SIZES | LENGTHS.keys()
_DIGITS = b"0123456789abcdefABCDEF"
_OTHER = bytes(code not in _DIGITS + b"\n" for code in range(256))
_LINES = 1 << 15  # at a time
_SHORTEST_WRECK = 12  # digits in a row that are taken for a damaged string rather than a title

_COMMENT = re.compile(r"#|//|^\s*(?:[;%]|--)|\s[;%]\s+[^\s]*[^\s0-9a-fA-F]")
_WORD = re.compile(r"[^\s,;:|=\"'()\[\]{}<>_\\-]+")
_HEX_WORD = re.compile(r"(?:0?[xX]|[$hH]|0[bB](?=[01]{85}))?([0-9a-fA-F]+)(?:[hH]|[uU]?[lL]{0,2})")
_LABEL = re.compile(r"^[^:]*[:=]\s")
_SENDER = re.compile(r"\bR(\d\d)\b", re.ASCII)


@dataclass
class Lines:
    """Lines that have the same number of digits."""

    numbers: NDArray[np.int64]
    digits: NDArray[np.uint8]  # ASCII, a row a line
    streams: NDArray[np.int64] | int = 0  # the number in a label such as R07


@dataclass
class Found:
    groups: list[Lines] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)

    def reject(self, number: int, cause: str) -> None:
        self.damage.append(Damage(offset=number, length=1, cause=cause))


def find(first: int, block: bytes, skipped: Counter[str]) -> Iterator[Found]:
    """Sort a run of whole lines, numbered from `first`. Bare digits take no Python step a line."""
    block = block.removeprefix(b"0x").replace(b"\n0x", b"\n") if b"x" in block else block
    text = np.frombuffer(block, np.uint8)
    other = np.frombuffer(block.translate(_OTHER), bool)
    all_ends = np.flatnonzero(text == ord("\n"))
    for index in range(0, len(all_ends), _LINES):
        ends = all_ends[index : index + _LINES]
        starts = np.concatenate([[all_ends[index - 1] + 1 if index else 0], ends[:-1] + 1])
        numbers, sizes = first + index + np.arange(len(ends)), ends - starts
        dressed = sizes > 0
        bare = ~np.logical_or.reduceat(other[: ends[-1] + 1], starts)
        found = Found()
        for size in _ALL_SIZES.intersection(sizes[bare].tolist()):
            chosen = bare & (sizes == size)
            dressed &= ~chosen
            windows = np.lib.stride_tricks.sliding_window_view(text, size)
            found.groups.append(Lines(numbers[chosen], windows[starts[chosen]]))
        places = zip(numbers[dressed].tolist(), starts[dressed].tolist(), ends[dressed].tolist(), strict=True)
        _undress([(number, decode(block[start:end])) for number, start, end in places], found, skipped)
        yield found


def _undress(lines: list[tuple[int, str]], found: Found, skipped: Counter[str]) -> None:
    """Groups come in order of their turn, so that strings of different sizes on one line keep theirs."""
    groups: defaultdict[tuple[int, int], list[tuple[int, str, int]]] = defaultdict(list)
    for number, whole in lines:
        line = _COMMENT.split(whole, 1)[0]
        if not _WORD.search(line):
            if line != whole:
                skipped["comments"] += 1
        elif strings := _strings(line):
            sender = _SENDER.search(line)
            for turn, (size, run) in enumerate(groupby(strings, len)):
                groups[turn, size] += [(number, digits, int(sender[1]) if sender else 0) for digits in run]
        elif cause := _wreck(line):
            found.reject(number, cause)
        else:
            skipped["lines of other text"] += 1
    for (_, size), entries in sorted(groups.items()):
        numbers, texts, streams = zip(*entries, strict=True)
        digits_by_line = np.frombuffer("".join(texts).encode(), np.uint8).reshape(-1, size)
        found.groups.append(Lines(np.array(numbers), digits_by_line, np.array(streams)))


def _words(line: str) -> list[str]:
    """The digits of each word; empty for a word that is not hexadecimal."""
    return [match[1] if (match := _HEX_WORD.fullmatch(word)) else "" for word in _WORD.findall(line)]


def _strings(line: str) -> list[str]:
    """Words that are whole strings, or else one string in groups of digits."""
    words = _words(line)
    whole = [word for word in words if len(word) in _ALL_SIZES]
    if whole and not (len(whole[0]) == 32 and all(words) and sum(map(len, words)) in SIZES - {32}):
        return whole
    for groups in (_words(_LABEL.sub("", line)), words):
        runs = " ".join(word or "/" for word in groups).replace(" ", "").split("/")
        if len(digits := max(runs, key=len)) in _ALL_SIZES and sum(map(len, runs)) < len(digits) + 20:
            return [digits]
    return []


def _wreck(line: str) -> str | None:
    """What is wrong with a line that was meant to be a string."""
    words = _words(line)
    count = sum(map(len, words))
    if all(words) and (count >= 16 or (len(words) == 1 and count > 4 and not words[0].isalpha())):
        return f"{count} hexadecimal digits are no string: FDMA has 22, L1OC 63 and L3OC 75"
    long_run = re.search(rf"[0-9a-fA-F]{{{_SHORTEST_WRECK}}}", line)
    one_word = len(words) == 1 and sum(map(str.isdigit, line)) >= 8 and len(line) >= 20
    if long_run or one_word or (count >= 18 and words.count("") == 1):
        return "not a string in hexadecimal digits"
    return None
