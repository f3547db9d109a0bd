"""The largest graphs that vcgpu takes."""

MOST_VERTICES = 100_000_000
MOST_EDGES = 1_000_000_000
MOST_DEGREE = 100_000  # in an ensemble
MOST_GRAPHS = 10_000_000  # in a set
