"""Exact solution of many small graphs."""
