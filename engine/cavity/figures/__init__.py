"""The figures of the cavity method."""
