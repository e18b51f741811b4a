"""Files of what a receiver measures: code, phase, Doppler and C/N0."""
