"""File formats: one module each, reader beside writer. `base` states the contract."""
