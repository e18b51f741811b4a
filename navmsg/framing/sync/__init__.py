"""Follows the string boundaries through a stream, and names the damage between strings."""
