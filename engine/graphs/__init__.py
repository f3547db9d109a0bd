"""Graphs, their ensembles and their files."""
