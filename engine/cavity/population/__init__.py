"""The driver that every equation shares: populations, their sweeps and their measurement."""
