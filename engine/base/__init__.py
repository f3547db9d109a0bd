"""What every method needs, and knows nothing of vertex cover: estimates, results, files, jobs."""
