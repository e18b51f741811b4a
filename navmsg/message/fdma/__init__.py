"""L1OF and L2OF strings to records: frames, ephemeris sets and almanac pairs."""
