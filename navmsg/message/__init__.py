"""Strings to records and back: packets, pseudoframes, frames and dates."""
