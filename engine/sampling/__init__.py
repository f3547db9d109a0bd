"""Monte Carlo at a fixed number of covered vertices."""
