"""One graph at a time: its minimum covers, their number, its core, and its generation."""
