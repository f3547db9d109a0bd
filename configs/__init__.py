"""The campaigns that `vcgpu run` knows by name."""
