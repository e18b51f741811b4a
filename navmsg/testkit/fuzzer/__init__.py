"""Inputs that are wrong in meaning but right in every checksum, and a hunt for what they break."""
