"""The hot loops, their CPU and CUDA entry points, and the choice of backend."""
