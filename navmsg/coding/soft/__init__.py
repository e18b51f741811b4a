"""The decoders of soft symbols. These are the hot loops, so they import numba."""
