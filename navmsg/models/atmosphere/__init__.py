"""What the atmosphere does to a range."""
