"""The time scales, and the broadcast offsets between them."""
