"""Reads an ephemeris from the sum of its copies, where no string can be read alone.

The `combiner` says when, and has a `listener` for each guess at the signal and its rate. That cuts the symbols
into strings on their `grid`. `cdma` and `fdma` pick the copies of a packet among them, and `packets` wipes off
the fields in which those differ, and sums them. `changes` tells whether the data changed on the way.
"""
