"""Takes chains through their baths."""
