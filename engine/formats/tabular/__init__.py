"""Plain tables, whose meaning has to be worked out."""
