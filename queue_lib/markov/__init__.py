"""Algorithms for structured Markov chains. They know no queue."""
