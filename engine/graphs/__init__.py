"""Graphs, their degrees and their ensembles."""
