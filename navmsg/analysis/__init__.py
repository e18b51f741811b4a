"""What a capture holds, for people: positions, times, the sky, checks and the report; and the noise sweep."""

from navmsg.analysis.checks import check
from navmsg.analysis.report import report
from navmsg.analysis.sweep.trials import SweepPoint, sweep

__all__ = ["SweepPoint", "check", "report", "sweep"]
