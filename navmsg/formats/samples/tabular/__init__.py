"""Finds the channels in arrays and tables of samples, whatever file they came from."""
