"""Monte Carlo: at a fixed number of covered vertices, or as a hard-core gas."""
