"""Strings written as text."""
