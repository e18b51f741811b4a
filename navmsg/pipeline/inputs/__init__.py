"""From one input to its records: `reading`, then `streams` for samples, then `assembling`."""
