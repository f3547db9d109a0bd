"""Markov chains on graphs, 32 replicas to a word."""
