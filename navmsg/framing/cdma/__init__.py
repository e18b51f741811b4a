"""L1OC and L3OC strings from symbols."""
