"""A tracker's output to clean real symbols."""
