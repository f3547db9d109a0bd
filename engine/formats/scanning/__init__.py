"""Text as lines, fields, cells and brackets, before it means a graph."""
