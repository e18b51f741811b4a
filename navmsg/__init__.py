"""Decode and simulate the GLONASS navigation message."""
