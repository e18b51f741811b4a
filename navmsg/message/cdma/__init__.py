"""L1OC and L3OC strings to records: packets, pseudoframes and senders."""
