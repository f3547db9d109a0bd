"""The cavity equations, solved by population dynamics in JAX."""
