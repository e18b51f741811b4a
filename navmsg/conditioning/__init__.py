"""A tracker's output to clean real symbols: `conditioner` joins the stages, and `symbol_rate` times them.

Every stage streams, and gives the same numbers however its input is cut up. Clean real symbols pass through
untouched and at once.
"""
