"""Runs a parser over inputs, and says where it fails, on which change, and on how small an input."""
