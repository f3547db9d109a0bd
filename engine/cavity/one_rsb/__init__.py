"""One step of replica symmetry breaking: the threshold, and the clusters at m = 1."""
