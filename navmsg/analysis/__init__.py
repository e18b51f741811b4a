"""What a capture holds, for people: positions, times, the sky, checks and the report."""
