"""The comparison with the cavity method."""
