"""Strings to records and back: packets, pseudoframes, frames and dates."""

from navmsg.message.assembler import Assembler

__all__ = ["Assembler"]
