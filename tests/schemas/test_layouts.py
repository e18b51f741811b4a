import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from navmsg import FieldError, Signal
from navmsg.batch import rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.schemas import CDMA, fdma, layout_of, layouts
from navmsg.schemas.columns import from_columns, to_columns
from navmsg.schemas.fields import Opaque, Signed
from tests import by_rule

ALL = [(signal, layout) for signal in (Signal.L1OC, Signal.L3OC, Signal.L1OF) for layout in layouts(signal)]
EVERY_LAYOUT = pytest.mark.parametrize(("signal", "layout"), ALL, ids=[layout.name for _, layout in ALL])

# Each signed field of the ICDs' tables: its first bit as they number it, its width and its scale's exponent.
_CLOCK = {
    "F_E": (113, 5, 0),
    "F_T": (118, 5, 0),
    "tau": (123, 32, -38),
    "gamma": (155, 19, -48),
    "beta": (174, 15, -57),
    "tau_c": (189, 40, -31),
    "tau_c_dot": (229, 13, -49),
}
_SHARED = {
    10: _CLOCK,
    20: {
        "tau_A": (91, 14, -20),
        "lambda_A": (105, 21, -20),
        "delta_i_A": (147, 15, -20),
        "omega_A": (177, 16, -15),
        "delta_T_A": (193, 19, -9),
        "delta_T_dot_A": (212, 7, -14),
    },
    25: {
        "x_p": (69, 16, -14),
        "y_p": (85, 16, -14),
        "x_p_dot": (101, 9, -14),
        "y_p_dot": (110, 9, -14),
        "x_p_ddot": (119, 7, -14),
        "y_p_ddot": (126, 7, -14),
        "B0": (133, 25, -16),
        "B1": (158, 10, -16),
        "B2": (168, 8, -16),
        "UTC_TAI": (207, 9, 0),
    },
    31: {
        "delta_ax0": (68, 5, -42),
        "delta_ay0": (73, 5, -42),
        "delta_az0": (78, 5, -42),
        "ax1": (83, 18, -54),
        "ay1": (101, 18, -54),
        "az1": (119, 18, -54),
        "ax2": (137, 18, -67),
        "ay2": (155, 18, -67),
        "az2": (173, 18, -67),
    },
    32: {
        "ax3": (68, 18, -80),
        "ay3": (86, 18, -80),
        "az3": (104, 18, -80),
        "ax4": (122, 18, -95),
        "ay4": (140, 18, -95),
        "az4": (158, 18, -95),
    },
}
_L3OC = _SHARED | {
    11: {
        "x": (58, 40, -20),
        "y": (98, 40, -20),
        "z": (138, 40, -20),
        "vx": (178, 35, -30),
        "vy": (213, 35, -30),
    },
    12: {
        "vz": (58, 35, -30),
        "ax": (93, 15, -39),
        "ay": (108, 15, -39),
        "az": (123, 15, -39),
        "dx_pc": (138, 13, -10),
        "dy_pc": (151, 13, -10),
        "dz_pc": (164, 13, -10),
        "delta_tau_L3": (177, 18, -38),
        "tau_GPS": (195, 30, -38),
    },
}
_L1OC = {
    number: {name: (bit - 7, *rest) for name, (bit, *rest) in table.items()}
    for number, table in _SHARED.items()
}
_L1OC |= {
    11: {
        "x": (51, 40, -20),
        "y": (91, 40, -20),
        "z": (131, 40, -20),
        "vx": (171, 35, -30),
        "dx_pc": (206, 13, -10),
        "dy_pc": (219, 13, -10),
    },
    12: {
        "dz_pc": (51, 13, -10),
        "vy": (64, 35, -30),
        "vz": (99, 35, -30),
        "ax": (134, 15, -39),
        "ay": (149, 15, -39),
        "az": (164, 15, -39),
        "delta_tau_L2": (179, 18, -38),
        "tau_GPS": (197, 30, -38),
    },
}
_FDMA = {
    fdma.STRING_1: {"vx": (64, 24, -20), "ax": (40, 5, -30), "x": (35, 27, -11)},
    fdma.STRING_2: {"vy": (64, 24, -20), "ay": (40, 5, -30), "y": (35, 27, -11)},
    fdma.STRING_3: {"gamma": (79, 11, -40), "vz": (64, 24, -20), "az": (40, 5, -30), "z": (35, 27, -11)},
    fdma.STRING_4: {"tau": (80, 22, -30), "delta_tau": (58, 5, -30)},
    fdma.STRING_5: {"tau_c": (69, 32, -31), "tau_GPS": (31, 22, -30)},
    fdma.ALMANAC_EVEN: {"tau_A": (72, 10, -18), "lambda_A": (62, 21, -20), "delta_i_A": (41, 18, -20)},
    fdma.ALMANAC_ODD: {"omega_A": (80, 16, -15), "delta_T_A": (43, 22, -9), "delta_T_dot_A": (21, 7, -14)},
    fdma.FRAME_5_14: {"B1": (80, 11, -10), "B2": (69, 10, -16)},
}
SIGNED = _FDMA | {
    CDMA[signal].types[number]: table
    for signal, tables in ((Signal.L1OC, _L1OC), (Signal.L3OC, _L3OC))
    for number, table in tables.items()
}


@EVERY_LAYOUT
def test_each_signed_field_alone_against_bits_written_by_rule(signal, layout):
    table = SIGNED.get(layout, {})
    assert table.keys() == {name for name, slot in layout.slots.items() if isinstance(slot.field, Signed)}
    zeros = layout.parse(0)
    for name, (first, width, exponent) in table.items():
        before = first - 1 if signal.is_cdma else 85 - first
        for sign in (1.0, -1.0):
            for magnitude in (0, 1, 2 ** (width - 1) - 1):
                bits = "0" * before + ("1" if sign < 0 else "0") + by_rule.unsigned(magnitude, width - 1)
                string, value = int(bits.ljust(layout.bits, "0"), 2), sign * magnitude * 2**exponent
                fields = layout.parse(string)
                assert fields == zeros | {name: value}
                assert math.copysign(1, fields[name]) == sign
                assert layout.build(zeros | {name: value}) == seal(string, layout.bits)


@EVERY_LAYOUT
@settings(max_examples=5)
@given(chance=st.randoms(use_true_random=True))
def test_construct_the_scalar_path_and_the_batch_path_agree_and_lose_nothing(signal, layout, chance):
    noise = [chance.getrandbits(layout.bits) for _ in range(3)]
    signs = sum((slot.mask + 1) // 2 << slot.shift for slot in layout.slots.values())
    strings = [seal(value, layout.bits) for value in (*noise, signs, 2**layout.bits - 1)]
    rows = rows_of([(signal, string, layout.bits) for string in strings])
    columns = to_columns(layout, rows["data"])
    for index, string in enumerate(strings):
        packed = (string << -layout.bits % 8).to_bytes((layout.bits + 7) // 8)
        fields = layout.parse(string)
        plain = {name: value for name, value in layout.struct.parse(packed).items() if name != "_io"}
        assert repr(plain) == repr(fields)
        assert layout.struct.build(fields) == packed
        assert layout.build(fields) == string
        for name, value in fields.items():
            cell = columns[name][index]
            if isinstance(layout.slots[name].field, Opaque):
                assert (int.from_bytes(cell.tobytes()) if cell.ndim else cell) == int(value, 16)
            else:
                assert (cell, np.signbit(cell)) == (value, np.signbit(value))
    rows["data"] = from_columns(layout, columns, len(rows))
    assert values_of(rows) == strings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": 1e-9}, r"field gamma: 1e-09 is outside its range, -9.3131\d+e-10 to 9.3131\d+e-10"),
        ({"j": 64}, "field j: 64 is outside its range, 0 to 63"),
        ({"j": -1}, "field j: -1 is outside its range"),
        ({"j": 1.5}, "field j: 1.5 is not a multiple of 1"),
        ({"t_b": 100}, "field t_b: 100 is not a multiple of 90"),
        ({"tau": math.nan}, "field tau: nan is outside"),
        ({"tau": math.inf}, "field tau: inf is outside"),
        ({"tau": (2**31 - 0.5) * 2**-38}, "field tau: .* is outside"),
        ({"reserved": 2**35}, "field reserved: .* 0 to 0x7ffffffff"),
        ({"Tau": 0}, "has no field 'Tau'"),
    ],
)
def test_building_refuses_what_does_not_fit_and_names_the_field(change, message):
    layout = CDMA[Signal.L3OC].types[10]
    fields = layout.parse(0)
    with pytest.raises(FieldError, match=message):
        layout.build(fields | change)
    with pytest.raises(FieldError, match=message):
        from_columns(layout, fields | {name: np.array([0, value]) for name, value in change.items()}, 2)


@pytest.mark.parametrize("value", ["1", None, [1], 10**5000], ids=["text", "null", "list", "huge"])
def test_building_refuses_what_is_no_plain_number(value):
    with pytest.raises(FieldError, match="field tau"):
        fdma.STRING_4.build(fdma.STRING_4.parse(0) | {"tau": value})


def test_a_missing_field_is_named():
    with pytest.raises(FieldError, match="field tau: missing"):
        fdma.STRING_4.build({"m": 4})


def test_every_code_of_the_tables_that_look_like_formulas():
    def codes(layout, name):
        return dict(layout.slots[name].field.codes)

    assert codes(fdma.STRING_1, "P1") == {0: "0 min", 1: "30 min", 2: "45 min", 3: "60 min"}
    metres = "1 2 2.5 4 5 7 10 12 14 16 32 64 128 256 512".split()  # noqa: SIM905
    assert codes(fdma.STRING_4, "FT") == {code: f"{value} m" for code, value in enumerate(metres)}
    fine = "0.01 0.02 0.03 0.04 0.06 0.08 0.1 0.15 0.2 0.3 0.4 0.6 0.7 0.8 0.9".split()  # noqa: SIM905
    clock = CDMA[Signal.L3OC].types[10]
    assert codes(clock, "F_E") == {code: f"{value} m" for code, value in enumerate(fine + metres, -15)}
    assert [codes(clock, "M")[code][8:10] for code in range(4)] == ["M ", "K1", "K2", "K1"]
    assert [codes(clock, "R_E")[code][:5] for code in (1, 2, 3)] == ["relay", "propa", "inter"]
    for layout in (clock, fdma.FRAME_5_14):
        assert [codes(layout, "KP")[code].split()[-1] for code in range(4)] == [
            "second",
            "longer",
            "undecided",
            "shorter",
        ]
    assert [codes(fdma.ALMANAC_ODD, "H_A")[code] for code in (25, 31, 0, 6)] == [
        "k = -7",
        "k = -1",
        "k = 0",
        "k = 6",
    ]
    assert [codes(fdma.STRING_2, "Bn")[code] for code in range(8)] == ["healthy"] * 4 + ["unhealthy"] * 4
    assert codes(fdma.ALMANAC_EVEN, "Cn") == {0: "unhealthy", 1: "healthy"}


def test_the_layouts_that_rest_on_no_icd_say_so():
    assumed = {number for number, layout in CDMA[Signal.L1OC].types.items() if layout.standing.is_assumed}
    assert assumed == {1, 2, 16, 20, 25, 31, 32}


@pytest.mark.parametrize("signal", [Signal.L1OC, Signal.L3OC])
def test_a_string_of_any_type_and_length_has_a_layout(signal):
    family = CDMA[signal]
    for layout in (family.unknown, *family.anomalous.values()):
        for number in range(64):
            string = layout.with_raw(0, "type", number)
            assert layout_of(signal, string, layout.bits).bits == layout.bits
