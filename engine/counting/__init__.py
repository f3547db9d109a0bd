"""The covers of one graph, counted exactly."""
