"""Strings written bit by bit from the ICDs' tables, sharing no code with the project's schemas or checks."""

from functools import reduce
from operator import xor

HAMMING_MASKS = (  # FDMA ICD table 4.13, sums C1 to C7
    0x0AAAAB55555556AAAD5B01,
    0x0CCCCD9999999B33366D02,
    0x10F0F1E1E1E1E3C3C78E04,
    0x00FF01FE01FE03FC07F008,
    0x1F0001FFFE0003FFF80010,
    0x000001FFFFFFFC00000020,
    0x1FFFFE0000000000000040,
)


def unsigned(count, width):
    assert 0 <= count < 2**width
    return format(count, f"0{width}b")


def signed(count, width):
    return ("1" if count < 0 else "0") + unsigned(abs(count), width - 1)


def hex_of(bits):
    bits += "0" * (-len(bits) % 4)
    return format(int(bits, 2), f"0{len(bits) // 4}x")


def fdma(number, data):
    """From bits 80 to 9."""
    assert len(data) == 72
    value = int("0" + unsigned(number, 4) + data + "0" * 8, 2)
    value |= reduce(xor, (((value & mask).bit_count() & 1) << k for k, mask in enumerate(HAMMING_MASKS)))
    return hex_of(unsigned(value | (value.bit_count() & 1) << 7, 85))


def fdma_frame(tk_s, *, n=7, nt=100, n4=8, na=None, edition=None, unhealthy=False, kp=0, tau_c=-3):
    """Strings 1 to 15. Every value of the ephemeris is its half hour's `edition` plus a constant."""
    tb = tk_s // 1800 * 2 + 1
    e = tb + 100 * n if edition is None else edition
    frame = tk_s // 30 % 5 + 1

    def axis(base):
        return signed(base + e, 24) + signed(-1, 5) + signed(-(base * 1000 + e), 27)

    time = unsigned(tk_s // 3600, 5) + unsigned(tk_s // 60 % 60, 6) + unsigned(tk_s // 30 % 2, 1)
    data = [
        "0000" + time + axis(1000),
        unsigned(4 * unhealthy, 3) + "1" + unsigned(tb, 7) + "00000" + axis(2000),
        unsigned(frame != 5, 1) + signed(-2, 11) + "0110" + axis(3000),
        signed(-e, 22) + signed(3, 5) + "0" * 27 + unsigned(nt, 11) + unsigned(n, 5) + "01",
        unsigned(nt if na is None else na, 11)
        + signed(tau_c, 32)
        + "0"
        + unsigned(n4, 5)
        + signed(-9, 22)
        + "0",
    ]
    for slot in range(5 * frame - 4, min(5 * frame, 24) + 1):
        data.append(
            "101"
            + unsigned(slot, 5)
            + signed(-slot, 10)
            + signed(slot, 21)
            + signed(9, 18)
            + unsigned(slot, 15)
        )
        data.append(
            signed(-slot, 16) + unsigned(32 * slot, 21) + signed(-1360000, 22) + signed(1, 7) + "110010"
        )
    if frame == 5:
        data += [signed(-689, 11) + signed(5, 10) + unsigned(kp, 2) + "0" * 49, "0" * 72]
    return [fdma(number, bits) for number, bits in enumerate(data, 1)]


def _crc(bits, polynomial):
    width = polynomial.bit_length() - 1
    rest = int(bits, 2) << width
    while rest.bit_length() > width:
        rest ^= polynomial << rest.bit_length() - width - 1
    return unsigned(rest, width)


def cdma(signal, number, stamp, data="", *, j=11, h=0, kp=0, a=0, bits=None):
    """`stamp` is the raw time stamp; `data` is zero-filled to its end."""
    status = unsigned(j, 6) + unsigned(h, 1) + "0" + "0000" + "0" + unsigned(kp, 2) + unsigned(a, 1)
    if signal == "L3OC":
        head, bits = "00000100100101001110" + unsigned(number, 6) + unsigned(stamp, 15) + status, bits or 300
    else:
        head, bits = "010111110001" + unsigned(number, 6) + status + unsigned(stamp, 16), bits or 250
    polynomial = 0x16F63 if bits in (125, 250) else 0x1864CFB
    body = (head + data).ljust(bits + 1 - polynomial.bit_length(), "0")
    return hex_of(body + _crc(body, polynomial))


def cdma_packet(signal, stamp, *, tb=None, nt=100, n4=8, size=3, **service):
    """Types 10 to 12, in which tau, x and vz all count the edition: t_b plus 1000 j."""
    step, j = (3 if signal == "L3OC" else 2), service.get("j", 11)
    tb = stamp * step // 1800 * 20 + 10 if tb is None else tb
    e = tb + 1000 * j
    clock = (
        unsigned(n4, 5)
        + unsigned(nt, 11)
        + "010"
        + unsigned(size, 6)
        + unsigned(tb, 10)
        + "0" * 30
        + signed(e, 32)
    )
    twelve = ("" if signal == "L3OC" else "0" * 48) + signed(e, 35)
    parts = enumerate((clock, signed(e, 40), twelve))
    return [cdma(signal, 10 + i, (stamp + i) % (86400 // step), data, **service) for i, data in parts]


def cdma_almanac(signal, stamp, subject, *, na=100, orbit_type=0):
    return cdma(signal, 20, stamp, unsigned(orbit_type, 2) + "0" * 12 + unsigned(na, 11), j=subject)
