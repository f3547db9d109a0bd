"""What the jobs over many graphs share: their chunks, sums, time limits and the batch kernel."""
