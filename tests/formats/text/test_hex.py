import io
import textwrap

import pytest

import navmsg
from navmsg.batch import SIGNALS, StringBatch, rows_of, to_hex, values_of
from navmsg.coding.checks import passes, seal
from navmsg.formats.base import ReadOptions, WriteOptions
from navmsg.formats.text import hex as hex_format
from navmsg.signals import Signal
from tests.formats.reading import batch_of, format_of, hexes, items_of, opened, random_strings
from tests.support import capture, case

LENGTHS = [
    (signal, bits) for signal in (Signal.L3OC, Signal.L1OC, Signal.L1OF) for bits in signal.string_lengths
]


def padded(value, bits, unit, top):
    pad = -bits % unit
    return f"{value << pad * top:0{(bits + pad) // 4}x}"


FORMS = {
    "ours": to_hex,
    "bottom": lambda value, bits: padded(value, bits, 4, False),
    "top of bytes": lambda value, bits: padded(value, bits, 8, True).upper(),
    "bottom of bytes": lambda value, bits: padded(value, bits, 8, False),
    "top of words": lambda value, bits: " ".join(textwrap.wrap(padded(value, bits, 32, True), 8)),
    "bottom of words": lambda value, bits: padded(value, bits, 32, False),
    "number": lambda value, bits: hex(value),
    "number of ours": lambda value, bits: hex(value << -bits % 4),
    "spaced": lambda value, bits: "\t" + " ".join(textwrap.wrap(to_hex(value, bits), 2)) + " ",
    "C": lambda value, bits: (
        "{" + ", ".join("0x" + b for b in textwrap.wrap(padded(value, bits, 8, True), 2)) + "},"
    ),
    "comment": lambda value, bits: f"0X{to_hex(value, bits)}  # 12 beef",
    "CSV": lambda value, bits: f'2022-05-03 10:15:00;12;"{to_hex(value, bits)}"',
    "label": lambda value, bits: "12: " + " ".join(textwrap.wrap(to_hex(value, bits), 4)),
    "Verilog": lambda value, bits: f"{bits}'h{padded(value, bits, 4, False)}",
    "binary": lambda value, bits: f"{value:0{bits}b}",
}


@pytest.fixture(scope="module")
def two_faced():
    """String 1 at the top of its digits, which is also a good string at the bottom."""
    ones = random_strings(Signal.L1OF, 15 * 400)[::15]
    return next(value for _, value, _ in ones if passes(value << 3, 85))


def test_strings_of_different_lengths_on_one_line_keep_their_order():
    lines = capture("made/l3oc_leap_plus.hex").read_text().split()
    rows = batch_of(", ".join(lines)).rows
    assert list(map(to_hex, values_of(rows), rows["bits"].tolist())) == lines


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("signal", "bits"), LENGTHS)
def test_every_form_gives_the_same_strings(signal, bits, form):
    strings = random_strings(signal, 20, bits=bits)
    text = "Strings of 2022-05-03\n\n" + "\n".join(FORMS[form](value, bits) for _, value, _ in strings)
    batch = batch_of(text)
    assert not batch.damage
    assert values_of(batch.rows) == [value for _, value, _ in strings]
    assert batch.rows["offset"].tolist() == list(range(3, 23))
    assert {SIGNALS[code] for code in batch.rows["signal"]} == {signal}


def test_real_strings_at_the_bottom_of_their_digits():
    path = capture("strings/fdma_kp01_20150627.hex")
    rows = batch_of(path, signal=Signal.L2OF).rows
    assert values_of(rows) == [int(line, 16) for line in path.read_text().split()]
    assert {SIGNALS[code] for code in rows["signal"]} == {Signal.L2OF}


@pytest.mark.parametrize("step", [None, 1, 23])
@pytest.mark.parametrize("top", [True, False])
def test_a_line_that_passes_both_ways_follows_its_file(two_faced, top, step):
    others = [value for _, value, _ in random_strings(Signal.L1OF, 4)[1:]]
    values = [two_faced << 3 * (not top), *others, two_faced << 3 * (not top)]
    batch = batch_of("".join(padded(value, 85, 4, top) + "\n" for value in values), step=step)
    assert (values_of(batch.rows), list(batch.damage)) == (values, [])


def test_alone_or_in_a_mixed_file_it_is_damage(two_faced):
    alone = batch_of(to_hex(two_faced, 85))
    assert not len(alone.rows) and "cannot tell" in alone.damage[0].cause
    five = random_strings(Signal.L1OF, 5)[4][1]
    mixed = batch_of(
        "\n".join([padded(five, 85, 4, True), padded(five, 85, 4, False), to_hex(two_faced, 85)])
    )
    assert (values_of(mixed.rows), [damage.offset for damage in mixed.damage]) == ([five, five], [3])


@pytest.mark.parametrize("top", [True, False])
def test_errors_never_turn_a_line_to_the_other_alignment(top):
    good = [value for _, value, _ in random_strings(Signal.L1OF, 15)]
    hit = [good[0] ^ (1 << one | 1 << other) for one in range(85) for other in range(one + 1)]
    values = [hit[0], *good, *hit]
    assert values_of(batch_of("\n".join(padded(value, 85, 4, top) for value in values), "hex").rows) == values


def test_wrecked_lines_are_damage_and_titles_are_counted():
    line = to_hex(*random_strings(Signal.L3OC, 1)[0][1:])
    wrong = line[:40] + "01"[line[40] == "0"] + line[41:]
    text = "\n".join(
        ["Журнал 2022", "// note", line, line[:-1], line[:30] + "z" + line[31:], wrong, line[:9]]
    )
    with opened(text.encode("cp1251")) as source:
        batch = StringBatch.join(hex_format.read(source, ReadOptions()))
        assert source.skipped == {"comments": 1, "lines of other text": 1}
    assert hexes(batch.rows) == [line, wrong]
    assert [damage.offset for damage in batch.damage] == [4, 5, 7]


def test_a_cut_fdma_line_is_not_offered_for_correction():
    lines = [to_hex(value, 85) for _, value, _ in random_strings(Signal.L1OF, 300)]
    batch = batch_of("\n".join(lines[:2] + [line[:-1] for line in lines]), "hex")
    assert (len(batch.rows), len(batch.damage)) == (2, 300)


def test_a_live_line_comes_out_before_the_next_is_read():
    line = to_hex(*random_strings(Signal.L1OF, 1)[0][1:]) + "\r"
    assert hexes(next(items_of(line * 3, step=len(line))).rows) == [line.strip()]


def test_labels_keep_satellites_apart():
    line = to_hex(*random_strings(Signal.L1OF, 1)[0][1:])
    assert batch_of(f"R07 {line}\nR21 {line}\n").rows["stream"].tolist() == [7, 21]


@pytest.mark.parametrize("lengths", [LENGTHS, LENGTHS[:1], LENGTHS[-1:]])
def test_the_writer_agrees_with_plain_formatting(lengths):
    strings = [string for signal, bits in lengths for string in random_strings(signal, 3, bits=bits)]
    writer = hex_format.Writer(io.BytesIO(), WriteOptions())
    writer.write(rows_of(strings))
    text = writer.stream.getvalue().decode()
    assert text == "".join(to_hex(value, bits) + "\n" for _, value, bits in strings)
    assert format_of(text) == "hex" and hexes(batch_of(text).rows) == text.split()


def test_the_four_words_of_a_u_blox_are_fdma_and_the_leap_string_of_that_length_is_not():
    strings = random_strings(Signal.L1OF, 300)
    strings.append((Signal.L1OF, seal(0x5F1 << 73, 85), 85))  # string 11, which opens like L1OC
    words = [value << 43 | 0x04B30001 for _, value, _ in strings]
    leap = random_strings(Signal.L1OC, 1, bits=125)[0][1]
    for form in (lambda it: f"{it:032x}", hex, lambda it: it.to_bytes(16).hex(" ", 4)):
        rows = batch_of("\n".join(map(form, [*words, words[0] ^ 1 << 60, leap << 3]))).rows
        assert rows["bits"].tolist() == [85] * 302 + [125]
        assert hexes(rows[:301]) == [f"{value << 3:022x}" for _, value, _ in strings]
    explanation = navmsg.explain(case("files/four-words.hex").read_text())
    assert explanation.passes
    assert {"m": 4, "n": 22}.items() <= {field.name: field.value for field in explanation.fields}.items()
