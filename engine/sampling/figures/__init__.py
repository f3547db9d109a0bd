"""The figures of the sampler."""
