"""The lines that are more than bare digits: comments, titles, labels, separators and wrecks of strings."""

import re
from collections import Counter, defaultdict
from itertools import groupby

import numpy as np

from navmsg.formats.text.hex_lines import ALL_SIZES, SIZES, Found, Lines

_SHORTEST_WRECK = 12  # digits in a row that are taken for a damaged string rather than a title

_COMMENT = re.compile(r"#|//|^\s*(?:[;%]|--)|\s[;%]\s+[^\s]*[^\s0-9a-fA-F]")
_WORD = re.compile(r"[^\s,;:|=\"'()\[\]{}<>_\\-]+")
_HEX_WORD = re.compile(r"(?:0?[xX]|[$hH]|0[bB](?=[01]{85}))?([0-9a-fA-F]+)(?:[hH]|[uU]?[lL]{0,2})")
_LABEL = re.compile(r"^[^:]*[:=]\s")
_SENDER = re.compile(r"\bR(\d\d)\b", re.ASCII)


def undress(lines: list[tuple[int, str]], found: Found, skipped: Counter[str]) -> None:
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
    whole = [word for word in words if len(word) in ALL_SIZES]
    if whole and not (len(whole[0]) == 32 and all(words) and sum(map(len, words)) in SIZES - {32}):
        return whole
    for groups in (_words(_LABEL.sub("", line)), words):
        runs = " ".join(word or "/" for word in groups).replace(" ", "").split("/")
        if len(digits := max(runs, key=len)) in ALL_SIZES and sum(map(len, runs)) < len(digits) + 20:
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
