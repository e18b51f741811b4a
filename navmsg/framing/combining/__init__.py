"""Reads an ephemeris from the sum of its copies, where no string can be read alone.

The `combiner` says when, and has `listeners` for the guesses at the signal and its rate. They cut the symbols
into strings on their `grid`. `cdma` and `fdma` pick the copies of a packet among them, and `packets` wipes
off the fields in which those differ, and sums them. `changes` tells whether the data changed on the way.
"""
