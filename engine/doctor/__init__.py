"""Finds out which backends work."""
