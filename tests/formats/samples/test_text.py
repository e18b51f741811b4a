import textwrap

import numpy as np
import pytest

from navmsg.batch import values_of
from navmsg.errors import InputError
from navmsg.signals import Signal
from tests.formats.reading import batch_of, format_of, items_of, samples_of, stream
from tests.support import capture


def digits(values):
    return "".join("01"[int(value < 0)] for value in values)


def hexadecimal(values):
    return np.packbits(values < 0).tobytes().hex()


def lines(form, values, header=""):
    return header + "".join(form.format(n=n, v=v, w=v * 0.5) + "\n" for n, v in enumerate(values))


HARD = {
    "one run": digits,
    "wrapped": lambda values: "Capture 7\n\n" + "\r\n".join(textwrap.wrap(digits(values), 75)),
    "wrapped at 22": lambda values: "\n".join(textwrap.wrap(digits(values), 22)),
    "one a line": lambda values: "symbol\n" + "\n".join(digits(values)),
    "list": lambda values: "[" + ", ".join(digits(values)) + "]",
    "hex": hexadecimal,
    "hex of 64": lambda values: "# dump\n" + "\n".join(textwrap.wrap(hexadecimal(values), 64)),
    "hex of 22": lambda values: "\n".join(textwrap.wrap(hexadecimal(values), 22)),
    "hex bytes": lambda values: ", ".join(
        f"0x{pair}" for pair in textwrap.wrap(hexadecimal(values).upper(), 2)
    ),
    "signs": lambda values: lines("{v:+.0f}", np.sign(values)),
    "signs in a row": lambda values: ",".join(map(str, np.sign(values).astype(int))),
    "column of bits": lambda values: (
        lines("{n},{v}", digits(values).encode()).replace(",48", ",0").replace(",49", ",1")
    ),
    "floats 0 and 1": lambda values: lines("{v:e}", (values < 0) * 1.0),
}
SOFT = {
    "column": lambda values: lines("{v}", values, "# soft symbols\n"),
    "row": lambda values: " ".join(map(str, values)),
    "row with commas": lambda values: ",".join(map(str, values)) + "\n",
    "rows of ten": lambda values: "\n".join("\t".join(map(str, row)) for row in values.reshape(-1, 10)),
    "rows of a hundred": lambda values: "\n".join(
        ", ".join(map(str, row)) for row in values.reshape(-1, 100)
    ),
    "decimal commas": lambda values: lines("{v}", values, "Символы\n").replace(".", ","),
    "decimal commas in a row": lambda values: ";".join(map(str, values)).replace(".", ","),
    "CSV": lambda values: lines("{n},{v},R11,45.5", values, "Run of 2022-05-03\nn,value,sat,cn0\n"),
    "CSV by name": lambda values: lines("{w},{v}", values, "early,prompt\n"),
    "CSV of Excel": lambda values: lines("{n}.5;{v}", values, "sep=;\ntime;Символ\n;\n").replace(".", ","),
    "quoted": lambda values: lines('"{n}","{v}"', values).replace(".", ","),
    "errors beside": lambda values: lines("#REF!,5%,{v}", values),
    "spaces": lambda values: lines("  {n:5}  {v:8}", values),
    "minus signs": lambda values: lines("{v}", values).replace("-", "\N{MINUS SIGN}"),
}


@pytest.mark.parametrize("signal", [Signal.L3OC, Signal.L1OF])
@pytest.mark.parametrize("form", [*HARD, *SOFT])
@pytest.mark.slow
def test_every_form_gives_the_same_samples_whole_and_live(form, signal):
    values = stream(signal, 3, 0.2).round(3)
    text = (HARD | SOFT)[form](values)
    expected = values if form in SOFT else np.sign(values)
    assert format_of(text) == "text"
    assert np.array_equal(samples_of(text.encode("utf-16")), expected)
    assert np.array_equal(samples_of(text, step=len(text) // 7), expected)


@pytest.mark.parametrize("form", ["{v},{w}", "({v}{w:+}j)", "{v}{w:+}i"])
def test_i_and_q(form):
    values = stream().round(3)
    assert np.allclose(samples_of(lines(form, values)), values * (1 + 0.5j))
    assert np.allclose(samples_of(lines("{n},{w},{v}", values, "t,Prompt_Q,Prompt_I\n")), values * (1 + 0.5j))


def test_two_satellites_are_two_streams_unless_a_column_is_chosen():
    one, other = stream(seed=1), stream(seed=2)
    text = "R01,R02\n" + "".join(f"{a},{b}\n" for a, b in zip(one, other, strict=True))
    assert [(item.stream, item.sat, item.values.tolist()) for item in items_of(text)] == [
        ("R01", 1, one.tolist()),
        ("R02", 2, other.tolist()),
    ]
    assert np.array_equal(samples_of(text, column="r02"), other)
    assert np.array_equal(samples_of(text, column="1"), one)
    with pytest.raises(InputError, match="no column 'R03'"):
        samples_of(text, column="R03")


@pytest.mark.parametrize("step", [None, 61])
def test_a_bad_number_keeps_its_place(step):
    values = stream().round(3)
    words = [*map(str, values[:3000]), "", *map(str, values[3001:])]
    values[3000] = np.nan
    row = " ".join(word or "oops" for word in words) + " # 1 2 3"
    assert np.array_equal(samples_of(row, step=step), values, equal_nan=True)
    assert np.array_equal(
        samples_of("".join(f"{n},{word}\n" for n, word in enumerate(words)), step=step),
        values,
        equal_nan=True,
    )


def test_a_line_of_symbols_may_be_of_any_length_and_flows():
    values = stream(count=200, sigma=0)
    assert np.array_equal(samples_of(digits(values)), values)
    assert len(next(items_of(digits(values), step=700)).values) == 700


def test_spirent_elements_are_strings_of_their_satellites():
    symbols = capture("strings/fdma_spirent_symbols.txt").read_text().strip()
    text = f"""<?xml version="1.0"?>
<string svid="3" framenum="5" stringnum="8">{symbols}</string>
<string svid="4" framenum="5" stringnum="8">
  {symbols}
</string>
<string svid="5">{symbols.replace("6A965", "6A964")}</string>"""
    batch = batch_of(text)
    assert (batch.rows["sat"].tolist(), [damage.offset for damage in batch.damage]) == ([3, 4], [6])
    assert {(value >> 80, value >> 72 & 31) for value in values_of(batch.rows)} == {(8, 22)}
