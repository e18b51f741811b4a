"""Receiver logs, which hold strings among other messages."""
