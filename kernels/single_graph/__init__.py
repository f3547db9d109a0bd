"""The searches of `solve` and `count`, which run on the CPU."""
