"""The whole decoder against noise."""
