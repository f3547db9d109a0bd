"""Graph files: recognising, reading and writing them."""
