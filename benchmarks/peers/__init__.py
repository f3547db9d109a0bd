"""vcgpu beside other solvers, on the same graphs, on one thread."""
