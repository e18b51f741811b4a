"""Whole jobs: inputs through formats, framing and message to records or to another format."""
