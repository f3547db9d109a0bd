"""Python's objects, and the files that store them."""
