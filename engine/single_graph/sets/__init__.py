"""`solve` and `count` on any number of graphs: engines, time and rows."""
