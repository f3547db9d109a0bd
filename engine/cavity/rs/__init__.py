"""The replica-symmetric equations: on a population, and on the edges of one graph."""
