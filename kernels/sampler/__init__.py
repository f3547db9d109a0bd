"""Markov chains on one graph, 32 replicas to a word."""
