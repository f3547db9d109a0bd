"""Grids of runs that are stored as they go, and what is made of their results."""
