"""The user algorithms of the General Description: orbits, time scales, corrections and geometry."""
