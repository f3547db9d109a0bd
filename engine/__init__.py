"""The science: graphs, theory, the three methods, and their results."""
