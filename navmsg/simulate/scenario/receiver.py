"""The scenario's `[receiver]` table."""

from typing import Annotated, Literal

from msgspec import Meta

from navmsg.simulate.scenario.settings import ScenarioError, Settings


class Receiver(Settings, frozen=True, kw_only=True):
    """Where the signals are received, and by what. It decides the satellites, the samples and the ranges."""

    site: tuple[float, float, float] | None = None  # degrees north and east, metres above the PZ-90 ellipsoid
    trajectory: str | None = None
    mask_deg: Annotated[float, Meta(ge=-90, le=90)] = 5.0
    atmosphere: Literal["standard", "none"] = "standard"
    power: Literal["fixed", "elevation"] = "fixed"
    clock_offset_s: Annotated[float, Meta(ge=-0.5, le=0.5)] = 0.0  # ahead of UTC at the start
    clock_drift_ppm: Annotated[float, Meta(ge=-100, le=100)] = 0.0  # by how much it runs fast
    rate_hz: Annotated[float, Meta(gt=0, le=1e9)] | None = None  # of radio samples
    centre_hz: Annotated[float, Meta(gt=0, le=1e10)] | None = None
    interval_s: Annotated[float, Meta(ge=0.001, le=86_400)] = 1.0  # between observations

    def __post_init__(self) -> None:
        if self.site and self.trajectory:
            raise ScenarioError("receiver", "give site or trajectory, not both")
