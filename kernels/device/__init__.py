"""Where a kernel runs: the CPU and its threads, or a GPU that has passed its self-check."""
