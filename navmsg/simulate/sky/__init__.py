"""The true orbits and clocks, and the ephemerides and almanacs that describe them."""
