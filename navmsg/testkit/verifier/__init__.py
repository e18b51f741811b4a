"""Judges a decoder's output for each case of the suite, and says where and why it first goes wrong."""
