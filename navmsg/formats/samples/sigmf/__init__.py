"""SigMF recordings of symbols, bits or prompts: a pair of files, or both in one tar archive."""

from navmsg.formats.samples.sigmf.reader import read, sniff
from navmsg.formats.samples.sigmf.writer import Writer

__all__ = ["Writer", "read", "sniff"]
