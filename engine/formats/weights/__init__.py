"""The weights of vertices: those that come with a graph, and those given beside it."""
