"""The searches of `solve`, and the scheduler that gives them their turns."""
