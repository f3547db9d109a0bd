"""Minimum covers of one graph, or good covers with a bound."""
