"""The time scales by name, and an exact reading of any of them."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias, get_args

from navmsg.errors import NavmsgError
from navmsg.timescales import DAY_NS, GPS_EPOCH, MOSCOW_OFFSET_S, SECOND_NS, Instant

Scale: TypeAlias = Literal["signal", "glonass", "moscow", "utc", "ut1", "tai", "gps"]
SCALES: tuple[Scale, ...] = get_args(Scale)
UNIFORM: tuple[Scale, ...] = ("ut1", "tai", "gps")  # those with no leap seconds

_ZONE = re.compile(r".*:\d\d[.,\d]* ?(Z|[+-][\d:]+)", re.IGNORECASE)


def zone_s(scale: Scale) -> int:
    """Three hours for the scales that keep Moscow's hour."""
    if scale not in SCALES:
        raise NavmsgError(f"unknown time scale {scale!r}: use one of {', '.join(SCALES)}")
    return MOSCOW_OFFSET_S if scale in ("signal", "glonass", "moscow") else 0


@dataclass(frozen=True)
class Reading:
    """What the clock of one scale shows. It is kept less its zone, so that it can hold second 60."""

    scale: Scale
    unzoned: Instant

    def __post_init__(self) -> None:
        zone_s(self.scale)
        if self.scale in UNIFORM and self.unzoned.utc_ns >= DAY_NS:
            raise NavmsgError(f"{self.scale.upper()} has no leap seconds, so no second 60")

    @classmethod
    def of(cls, scale: Scale, day: date, seconds: float) -> "Reading":
        """The reading `seconds` into a day of that scale."""
        return cls(scale, Instant.from_utc(day, seconds - zone_s(scale)))

    @classmethod
    def parse(cls, scale: Scale, text: str) -> "Reading":
        """Read ISO 8601. Only UTC and Moscow time may carry a zone, which then decides."""
        text = text.strip()
        if _ZONE.fullmatch(text):
            if scale not in ("utc", "moscow"):
                raise NavmsgError(
                    f"{text!r} ends in a zone, which makes it UTC: leave it out for {scale} time"
                )
            return cls(scale, Instant.parse(text))
        try:
            return cls(scale, Instant.parse(f"{text}+03:00" if zone_s(scale) else text))
        except NavmsgError as error:
            raise NavmsgError(str(error).replace("+03:00", "")) from None

    @property
    def day(self) -> date:
        return self.unzoned.moscow_date if zone_s(self.scale) else self.unzoned.utc_date

    @property
    def seconds(self) -> float:
        """Of the day. In Moscow's hour an inserted second repeats number 10800."""
        return self.unzoned.moscow_s if zone_s(self.scale) else self.unzoned.utc_s

    @property
    def week(self) -> tuple[int, float]:
        """The week, counted as GPS counts them, and the seconds since its Sunday began."""
        weeks, days = divmod((self.day - GPS_EPOCH).days, 7)
        return weeks, (days * DAY_NS + round(self.seconds * SECOND_NS)) / SECOND_NS

    def __str__(self) -> str:
        hour, rest = str(self.unzoned).removesuffix("Z").partition("T")[2].split(":", 1)
        return f"{self.day}T{(int(hour) + zone_s(self.scale) // 3600) % 24:02d}:{rest}"
