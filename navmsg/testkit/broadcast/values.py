"""Field values for broadcasts: plausible ones, and each field's extremes."""

import hashlib
from functools import cache, lru_cache

from navmsg.records import Value
from navmsg.schemas.fields import Check, Constant, Field, Opaque, Reserved, Signed
from navmsg.schemas.layout import Layout

EXTREMES = 6

# One nominal orbit in km and km/s, by seconds elapsed: half an hour, with and without a leap second.
# Turned about the pole, it stays an orbit.
_STATES = {
    0: ((-12244.676544, 16325.610988, -15305.654322), (0.712275073, -1.975696861, -2.677266469)),
    1799: ((-11125.997602, 12161.262133, -19468.960684), (0.496788036, -2.621074388, -1.921200196)),
    1800: ((-11125.500902, 12158.640909, -19470.881651), (0.496613697, -2.621374105, -1.920732665)),
    1801: ((-11125.004375, 12156.019385, -19472.80215), (0.496439306, -2.621673747, -1.920265088)),
}
_FIXED: dict[str, Value] = {
    **dict.fromkeys(("H", "l", "P1", "P2", "KP", "A", "PS", "TO", "Bn", "ln"), 0),
    **dict.fromkeys(("M", "M_A", "R_E", "R_T", "Cn", "P4", "En", "E_A"), 1),
    "P": 3,
    "FT": 2,
    "N_S": 24,
    "SR_A": 0b10100,
}
# The greatest magnitude in real use, where that is far less than the field holds.
_SIZES = {
    **dict.fromkeys(("tau", "tau_A"), 2e-4),
    **dict.fromkeys(("ax", "ay", "az"), 3e-9),
    **dict.fromkeys(("tau_c", "tau_GPS", "delta_tau_L2", "delta_tau_L3"), 5e-8),
    **dict.fromkeys(("x_p", "y_p", "B0"), 0.5),
    "gamma": 3e-12,
    "beta": 1e-16,
    "tau_c_dot": 1e-13,
    "eps_A": 2e-3,
    "delta_i_A": 5e-3,
    "delta_T_A": 1,
    "E_E": 8,
    "E_T": 8,
    "F_E": 5,
    "F_T": 5,
    "t_lambda_A": 40_000,
    "c_F10_7": 250,
    "c_Ap": 40,
}


def draw(count: int, *key: object) -> bytes:
    """Bytes that look random and depend on nothing but the key."""
    return hashlib.shake_128(" ".join(map(str, key)).encode()).digest(count)


def draw_bits(width: int, *key: object) -> int:
    return int.from_bytes(draw((width + 7) // 8, *key)) >> -width % 8


def typical(layout: Layout, *key: object) -> dict[str, Value]:
    """Plausible values, none of the drawn ones zero, for every field that building does not fill in."""
    return {
        name: _FIXED[name] if name in _FIXED else _drawn(name, slot.field, key)
        for name, slot in layout.slots.items()
        if not isinstance(slot.field, Check | Constant | Reserved)
    }


@lru_cache(maxsize=4096)
def typical_string(layout: Layout, key: object) -> int:
    return layout.build(typical(layout, key))


def _drawn(name: str, field: Field, key: tuple[object, ...]) -> Value:
    if isinstance(field, Opaque):
        return field.value_of(draw_bits(field.width, name, *key))
    greatest = min(_SIZES.get(name, limits(field)[1]), limits(field)[1])
    sign, number = divmod(draw_bits(65, name, *key), 1 << 64)
    count = 1 + number % int(greatest / field.scale)
    return (-count if sign and isinstance(field, Signed) else count) * field.scale


@cache
def orbit(sat: int, elapsed_s: int) -> dict[str, Value]:
    """The state and clock of a satellite's first or second ephemeris, which agree between their epochs."""
    fields: dict[str, Value] = {}
    for prefix, (x, y, z) in zip(("", "v"), _STATES[elapsed_s], strict=True):
        for _ in range(sat):
            x, y = 0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y
        fields |= {prefix + axis: value for axis, value in zip("xyz", (x, y, z), strict=True)}
    sign = 1 if sat % 2 else -1
    gamma = -sign * (1 + sat % 3) * 2**-40
    return fields | {"gamma": gamma, "tau": -sign * (sat + 7) * 3.1e-6 - gamma * elapsed_s}


def limits(field: Field) -> tuple[float, float]:
    """The least and greatest legal value."""
    return field.legal or field.capacity


def extreme(field: Field, index: int) -> Value:
    """One of a cycle of values in which neighbours differ in sign, or at least in size."""
    if isinstance(field, Opaque):
        return field.value_of((1 << field.width) - 1 if index % 2 == 0 else 0)
    low, high = limits(field)
    step = field.scale
    if isinstance(field, Signed):
        return (high, -0.0, step, low, 0, -step)[index % EXTREMES]
    return (high, low, low + step, high, low, high - step)[index % EXTREMES]
