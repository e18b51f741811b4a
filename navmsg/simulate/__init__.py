"""What a constellation would send: scenario, orbits, schedule, faults and channel."""
