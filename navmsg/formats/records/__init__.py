"""Files of decoded records."""
