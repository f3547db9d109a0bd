"""From the readings of chains to values with errors."""
